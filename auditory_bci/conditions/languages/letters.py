"""Letters with another vowel, to set them apart from their neighbours in CharStreamer's streams.

After Höhne and Tangermann (2014), who did so with their recordings. In eSpeak's notation.
"""

ALTERED = {
    "de": {"B": "[[b'EI]]", "D": "[[d'Y:]]", "G": "[[g'y:]]", "L": "[['Wl]]", "N": "[['In]]"},
    "en": {"B": "[[b'3:]]", "D": "[[d'E]]", "G": "[[dZ'i@]]", "L": "[['al]]", "N": "[['In]]"},
}
