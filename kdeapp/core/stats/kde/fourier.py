"""Real Fourier transforms over the last axes of an array. Those of a large grid are taken in slabs,
which stay in the processor's cache and let the work be cancelled."""

import math
from typing import Any

import numpy as np
from scipy import fft

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import SILENT

_WHOLE = 1 << 20
_SLAB = 1 << 17  # Both in nodes. They only affect speed.


def forward(values: Floats, shape: tuple[int, ...]) -> Any:
    """Return `rfftn` of values (..., *sides) that are padded with zeros to `shape`."""
    if not _in_slabs(shape):
        return fft.rfftn(values, shape, axes=range(-len(shape), 0))
    rest = (*shape[1:-1], shape[-1] // 2 + 1)
    batch = values.reshape(-1, *values.shape[-len(shape) :])
    spectra = np.zeros((len(batch), shape[0], *rest), np.result_type(values, np.complex64))
    for grid, spectrum in zip(batch, spectra, strict=True):
        for slab in chunks(len(grid), _SLAB // math.prod(shape[1:])):
            SILENT.check()
            if grid[slab].any():
                spectrum[slab] = fft.rfftn(grid[slab], shape[1:], axes=range(1, len(shape)))
        _along_first(fft.fft, spectrum)
    return spectra.reshape(*values.shape[: -len(shape)], *spectra.shape[1:])


def centred(kernel: Floats, shape: tuple[int, ...]) -> Any:
    """Return `rfftn` of a kernel whose middle is wrapped round to the first node of `shape`."""
    lags = [np.arange(length) - length // 2 for length in kernel.shape]
    places = [lag % side for lag, side in zip(lags, shape, strict=True)]
    if not _in_slabs(shape):
        wrapped = np.zeros(shape)
        if len(shape) == 1:
            np.add.at(wrapped, places[0], kernel)  # On a circle it may go round several times.
        else:
            wrapped[np.ix_(*places)] = kernel
        return fft.rfftn(wrapped)
    # Only a few planes hold any of it, so the first axis is quicker as a product.
    planes = np.zeros((len(kernel), *shape[1:]))
    planes[np.ix_(np.arange(len(kernel)), *places[1:])] = kernel
    spectra = forward(planes, shape[1:])
    waves = np.exp(-2j * np.pi / shape[0] * (np.outer(np.arange(shape[0]), lags[0]) % shape[0]))
    spectrum = np.empty((shape[0], spectra[0].size), complex)
    for slab in chunks(shape[0], 4 * _SLAB // spectra[0].size):
        SILENT.check()
        np.matmul(waves[slab], spectra.reshape(len(kernel), -1), out=spectrum[slab])
    return spectrum.reshape(shape[0], *spectra.shape[1:])


def backward(spectra: Any, shape: tuple[int, ...], sides: tuple[int, ...], factor: float) -> Floats:
    """Return `factor` times `irfftn`, cut to `sides`, in double precision. Overwrites `spectra`."""
    crop = (..., *(slice(side) for side in sides))
    if not _in_slabs(shape):
        whole = fft.irfftn(spectra, shape, axes=range(-len(shape), 0), overwrite_x=True)
        return np.multiply(whole[crop], factor, dtype=np.float64)
    batch = spectra.reshape(-1, *spectra.shape[-len(shape) :])
    values = np.empty((len(batch), *sides))
    for grid, spectrum in zip(values, batch, strict=True):
        _along_first(fft.ifft, spectrum)
        for slab in chunks(len(grid), _SLAB // math.prod(shape[1:])):
            SILENT.check()
            part = fft.irfftn(spectrum[slab], shape[1:], axes=range(1, len(shape)))
            np.multiply(part[crop], factor, out=grid[slab], dtype=np.float64)
    return values.reshape(*spectra.shape[: -len(shape)], *sides)


def _in_slabs(shape: tuple[int, ...]) -> bool:
    return len(shape) > 1 and math.prod(shape) > _WHOLE


def _along_first(transform: Any, spectrum: Any) -> None:
    flat = spectrum.reshape(len(spectrum), -1)
    for slab in chunks(flat.shape[1], _SLAB // len(flat)):
        SILENT.check()
        flat[:, slab] = transform(flat[:, slab], axis=0, overwrite_x=True)
