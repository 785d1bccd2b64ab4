"""Power-series arithmetic by FFT, which solves a discrete renewal equation in one division."""

import numpy as np
from scipy import fft


class SeriesTransform:
    """Multiplying or dividing transforms does the same to the series, up to `length` terms.

    A renewal series never dies out, so it is damped first: what wraps round is then `leak` of its size.
    """

    def __init__(self, length: int, padding: int = 2, leak: float = 1e-10) -> None:
        self._size = fft.next_fast_len(padding * length, real=True)
        self._damping = leak ** (np.arange(length) / self._size)

    def forward(self, series: np.ndarray) -> np.ndarray:
        return fft.rfft(series * self._damping, self._size)

    def back(self, transform: np.ndarray) -> np.ndarray:
        return fft.irfft(transform, self._size)[..., : len(self._damping)] / self._damping
