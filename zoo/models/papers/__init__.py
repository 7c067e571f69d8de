"""One file for each paper's models."""


def via_survey(paper: str, section: str) -> str:
    """The source of a model whose paper is known only through this survey."""
    return (
        f"{paper}, as described in section {section} of Maione, Study on the use of convolutional neural networks "
        "for the diagnosis of atrial fibrillation"
    )
