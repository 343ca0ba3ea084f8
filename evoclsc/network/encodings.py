"""The two encodings that every network has, and the decoder that suits a network."""

from evoclsc.network.decoding.chain.layered import LayeredEncoding, is_layered
from evoclsc.network.decoding.encoding import Encoding
from evoclsc.network.decoding.general.encoding import GeneralEncoding
from evoclsc.network.numbering import Numbering


def encoder_for(numbering: Numbering, name: str) -> Encoding:
    """A layered network gets the paper's chromosome and decoding, however it was declared."""
    kind = LayeredEncoding if is_layered(numbering.network) else GeneralEncoding
    return kind(numbering, name)
