"""Random changes to training examples."""

from pydantic import Field

from zoo.settings import Settings


class Augment(Settings):
    """With neighbouring beats, gain, polarity and rate are drawn per record, so that an example stays coherent."""

    gain: float = Field(1, ge=1)
    """Scale by up to this factor, up or down."""
    shift: float = Field(0, ge=0)
    """Move the window by up to this many seconds."""
    polarity: float = Field(0, ge=0, le=1)
    """The chance of turning the signal over."""
    rate: float = Field(1, ge=1, le=2)
    """Speed time up or down by up to this factor."""
    noise: float = Field(0, ge=0, le=1)
    """The chance of adding recorded noise."""
    snr_db: tuple[float, float] = (6, 24)
    """The range that the noise's ratio is drawn from."""
