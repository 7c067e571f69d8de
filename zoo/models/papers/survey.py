"""The survey through which ten of the papers are known."""


def via_survey(paper: str, section: str) -> str:
    return (
        f"{paper}, as described in section {section} of Maione, Study on the use of convolutional neural networks "
        "for the diagnosis of atrial fibrillation"
    )
