class Segmenter:
    voice: float
    peak: float
    floor: float
    loudest: float
