"""Sharp scenes of any size: photos, with the man-made things that landscapes lack drawn over them, and pages."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont, ImageOps
from scipy import ndimage, special

from deblur_gui.sparse.learning.examples import specimen_lines
from deblur_gui.utils.arrays import Array, luminance, to_float

from . import sources

Random = np.random.Generator

_WORDS = " ".join(specimen_lines()).split()
_FINE = 2
"""Scenes are drawn this many times too large and then reduced, so that their edges are sampled as a camera would."""

_GIVEN_ODDS = 1.5
"""The folder's photos are drawn this many times as often as the fetched ones, which are mostly landscapes."""


def log_uniform(rng: Random, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def blobs(rng: Random, side: int, across: int) -> Array:
    """A smooth random field with about `across` bumps each way, and a spread of about 1."""
    coarse = Image.fromarray(rng.standard_normal((across, across), np.float32))
    return np.asarray(coarse.resize((side, side), Image.Resampling.BICUBIC))


class Scenes:
    """Every eighth photo is held out, and used only if `unseen`. `folder` holds photos that are sharp as they are."""

    def __init__(self, work: Path, folder: Path | None = None, unseen: bool = False) -> None:
        given = [Image.open(path).convert("RGB") for path in sources.photos_in(folder)] if folder else []
        fetched, given = (
            [each for number, each in enumerate(photos) if (number % 8 == 5) == unseen]
            for photos in (sources.photos(work), given)
        )
        # Skies and fog teach little, so a photo is drawn in proportion to its fine detail.
        greys = (np.asarray(each.convert("L").reduce(2), np.float32) for each in fetched)
        detail = np.array([min(np.abs(ndimage.laplace(grey)).mean(), 14) ** 1.5 for grey in greys])
        odds = np.append(detail / detail.sum(), np.full(len(given), _GIVEN_ODDS / max(len(given), 1)))
        self._photos, self._odds = fetched + given, odds / odds.sum()
        self._plain = [fetched[number] for number in np.argsort(detail)[: len(fetched) // 2]]
        self._fonts = sources.fonts(work)

    def draw(self, rng: Random, side: int, kind: str = "") -> Array:
        """A square RGB scene: a ``photo``, a ``town``, a ``page`` or a ``night``, whose lights are far over 1.

        ``waves``, ``cloth`` and ``sky`` are drawn only when asked for.
        """
        kind = kind or rng.choice(["photo", "town", "page", "night"], p=[0.42, 0.34, 0.1, 0.14])
        if kind == "page":
            return self._page(rng, side)
        if kind == "cloth":
            return _with_cloth(rng, self.draw(rng, side, "photo"))
        if kind == "sky":
            photo = self._photo(rng, _FINE * side, self._plain[rng.integers(len(self._plain))])
            return _reduced(rng, photo) if rng.random() < 0.55 else _under_cloud(rng, self.draw(rng, side, "photo"))
        if kind == "waves":
            return _with_waves(rng, self.draw(rng, side, rng.choice(["photo", "town"])))
        canvas = self._photo(rng, _FINE * side)
        if kind == "town" or (kind == "night" and rng.random() < 0.6):
            self._build(rng, canvas)
        scene = _reduced(rng, canvas)
        return _at_night(rng, scene) if kind == "night" else scene

    def _photo(self, rng: Random, side: int, photo: Image.Image | None = None) -> Image.Image:
        """A crop, or a collage of crops if the scene is too large for one photo to fill sharply."""
        photo = photo or self._photos[rng.choice(len(self._photos), p=self._odds)]
        photo = photo.transpose(Image.Transpose.FLIP_LEFT_RIGHT) if rng.random() < 0.5 else photo
        least = side / _FINE * (1.0 if max(photo.size) < 1100 else 1.35)
        if least > min(photo.size):
            collage, part = Image.new("RGB", (side, side)), int(0.58 * side)
            for x, y in np.ndindex(2, 2):
                # Straight seams would be edges far stronger than a real scene's, so each crop fades into the last.
                ramps = [np.minimum(np.arange(part) / (2 * part - side), 1) ** later for later in (y, x)]
                fade = Image.fromarray((255 * np.outer(*ramps)).astype(np.uint8))
                collage.paste(self._photo(rng, part), (x * (side - part), y * (side - part)), fade)
            return collage
        span = min(least * rng.uniform(1, 1.9), *photo.size)
        left, top = (rng.uniform(0, size - span) for size in photo.size)
        crop = photo.resize((side, side), Image.Resampling.LANCZOS, (left, top, left + span, top + span))
        return ImageOps.autocontrast(crop, rng.uniform(0, 2), preserve_tone=True) if rng.random() < 0.5 else crop

    def _font(self, rng: Random, size: float) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
        if rng.random() < 0.15:
            return ImageFont.load_default(size)
        return ImageFont.truetype(self._fonts[rng.integers(len(self._fonts))], size)

    def _build(self, rng: Random, canvas: Image.Image) -> None:
        """Lay dead leaves over a photo: shaded shapes that are plain, textured, striped, gridded or lettered."""
        side = canvas.width
        textures = [self._photo(rng, min(side, 640)) for _ in range(2)]
        count = int(log_uniform(rng, 4, 40) * max(side / 600, 1) ** 1.5)
        for size in sorted((log_uniform(rng, 24, min(0.7 * side, 600)) for _ in range(count)), reverse=True):
            width, height = (int(size * rng.uniform(0.3, 1)) + 3 for _ in range(2))
            leaf = Image.new("RGB", (width, height), _colour(rng))
            texture = textures[rng.integers(2)]
            left, top = (int(rng.integers(max(texture.width - each, 1))) for each in (width, height))
            leaf = Image.blend(leaf, texture.crop((left, top, left + width, top + height)), rng.random() ** 2)
            self._decorate(rng, leaf)
            cover = Image.new("L", leaf.size, 0)
            draw = ImageDraw.Draw(cover)
            (draw.ellipse if rng.random() < 0.35 else draw.rectangle)((0, 0, width, height), 255)
            leaf.putalpha(cover)
            angle = rng.normal(0, 4) if rng.random() < 0.5 else rng.uniform(0, 180)
            leaf = leaf.rotate(angle, Image.Resampling.BILINEAR, expand=True)
            left, top = (int(rng.integers(side)) - each // 2 for each in leaf.size)
            canvas.paste(leaf, (left, top), leaf)
        for _ in range(rng.choice([0, 2, 8])):  # poles and wires
            ends = rng.uniform(0, side, 4).tolist()
            ImageDraw.Draw(canvas).line(ends, _colour(rng), int(log_uniform(rng, 2, 14)))

    def _decorate(self, rng: Random, leaf: Image.Image) -> None:
        draw, ink, pitch = ImageDraw.Draw(leaf), _colour(rng), log_uniform(rng, 9, 70)
        match rng.integers(5):
            case 0 | 1 as pattern:
                duty = rng.uniform(0.15, 0.7)
                for left in np.arange(0, leaf.width, pitch):
                    for top in np.arange(0, leaf.height, 1.4 * pitch) if pattern else [0]:
                        draw.rectangle((left, top, left + duty * pitch, top + (pitch if pattern else leaf.height)), ink)
            case 2:
                font = self._font(rng, 14 + pitch)
                for top in np.arange(0, leaf.height, 18 + 1.3 * pitch):
                    draw.text((4, top), " ".join(rng.choice(_WORDS, 8)), ink, font)

    def _page(self, rng: Random, side: int) -> Array:
        paper, ink = np.clip(rng.uniform(170, 255) + rng.normal(0, 8, 3), 0, 255), rng.uniform(0, 70, 3)
        paper, ink = (ink, paper) if rng.random() < 0.2 else (paper, ink)
        sheet, top = Image.new("L", (_FINE * side,) * 2, 0), rng.uniform(-20, 20)
        is_sign = rng.random() < 0.45
        while top < sheet.height:
            size = _FINE * log_uniform(rng, *((20, 90) if is_sign else (11, 48)))
            font, left = self._font(rng, size), rng.uniform(-50, 0.15 * sheet.width)
            for _ in range(1 if is_sign else rng.integers(2, 30)):
                if top < sheet.height:
                    gap = " " * (rng.integers(1, 8) if is_sign else 1)
                    words = gap.join(rng.choice(_WORDS, int(sheet.width / size / 2.2) + 1))
                    ImageDraw.Draw(sheet).text((left, top), words, 255, font)
                top += 1.35 * size
            top += rng.uniform(0, 1.5) * size
        cover = np.asarray(sheet.rotate(rng.normal(0, 1.5), Image.Resampling.BILINEAR).reduce(_FINE)) / 255
        shade = 1 - rng.uniform(0, 0.15) * np.abs(blobs(rng, side, 3))
        return ((paper + (ink - paper) * cover[..., None]) * shade[..., None] / 255).astype(np.float32)


def _colour(rng: Random) -> tuple[int, ...]:
    return tuple(np.clip(rng.uniform(5, 245) + rng.normal(0, rng.choice([6, 20, 50]), 3), 0, 255).astype(int).tolist())


def _reduced(rng: Random, canvas: Image.Image) -> Array:
    """Lenses and cameras differ in how crisp they leave a sharp photo."""
    how = [Image.Resampling.LANCZOS, Image.Resampling.BOX, Image.Resampling.BICUBIC, Image.Resampling.BILINEAR]
    size = canvas.width // _FINE
    return to_float(np.asarray(canvas.resize((size, size), how[rng.choice(4, p=[0.35, 0.3, 0.25, 0.1])])))


def _with_waves(rng: Random, scene: Array) -> Array:
    """Add curved and concentric bands, as of folds and faces, so that not every ripple is taken for ringing."""
    side = len(scene)
    places = np.indices((side, side)) + rng.uniform(0, 14) * np.stack([blobs(rng, side, 5) for _ in range(2)])
    scene = np.dstack([ndimage.map_coordinates(plane, places, mode="mirror") for plane in np.moveaxis(scene, 2, 0)])
    for _ in range(rng.integers(3, 10)):
        middle, reach = rng.uniform(0, side, (2, 1, 1)), rng.uniform(15, 80)
        near = np.hypot(*(places - middle) * rng.uniform(0.6, 1.4, (2, 1, 1)))
        source = middle + rng.normal(0, reach * rng.choice([0.1, 1, 5]), (2, 1, 1))
        phase = np.hypot(*(places - source)) / log_uniform(rng, 0.8, 6) + rng.uniform(0, 2) * blobs(rng, side, 12)
        bands = np.tanh(log_uniform(rng, 0.7, 4) * (np.sin(phase) + rng.uniform(-0.7, 0.7)))[..., None]
        cover = 1 / (1 + np.exp(np.clip((near - reach) / log_uniform(rng, 0.5, 15), -30, 30)))[..., None]
        shaded = rng.uniform(0.15, 0.6) + (ndimage.gaussian_filter(scene, (12, 12, 0)) - 0.4) / 2
        ground = shaded if rng.random() < 0.5 else scene
        scene = scene + cover * (ground * (1 + rng.uniform(0.15, 0.9) * bands) - scene)
    softness = rng.uniform(0, 0.9)
    return ndimage.gaussian_filter(scene.clip(0, 1), (softness, softness, 0)).astype(np.float32)


def weave(rng: Random, side: int) -> Array:
    """Stripes or checks a few pixels apart, between -1 and 1, which bend and crowd as on folded cloth."""
    places, period, angle = np.indices((side, side)), log_uniform(rng, 2.6, 9), rng.uniform(0, np.pi)
    bends = int(rng.integers(4, 9))
    places = places + rng.uniform(0.02, 0.16) * side / bends * np.stack([blobs(rng, side, bends) for _ in range(2)])
    angles = [angle] if rng.random() < 0.75 else [angle, angle + rng.uniform(1, 2.1)]
    phases = [2 * np.pi / period * (np.cos(each) * places[0] + np.sin(each) * places[1]) for each in angles]
    overtone = rng.uniform(0, 0.4) * (period > 5)
    return np.mean([np.sin(phase) + overtone * np.cos(2 * phase) for phase in phases], 0).astype(np.float32)


def _with_cloth(rng: Random, scene: Array) -> Array:
    """Add areas of fine, regular texture, as of clothes, wicker and distant tiles, which landscapes lack."""
    side = len(scene)
    for _ in range(rng.integers(2, 5)):
        cover = ndimage.gaussian_filter((blobs(rng, side, 5) > rng.uniform(0.2, 0.9)).astype(np.float32), 0.7)
        shade = np.clip(rng.uniform(0.25, 0.7) + rng.uniform(0.03, 0.15) * blobs(rng, side, 10), 0.05, 0.85)
        depth = log_uniform(rng, 0.08, 0.5) * np.exp(0.3 * blobs(rng, side, 12))
        cloth = (shade * (1 + depth * weave(rng, side)))[..., None] * rng.uniform(0.8, 1.1, 3)
        cloth += rng.uniform(0.05, 0.3) * (scene - scene.mean()) + rng.normal(0, 0.006, (side, side, 1))
        scene = scene + cover[..., None] * (cloth - scene)
    return scene.clip(0, 1).astype(np.float32)


def _under_cloud(rng: Random, scene: Array) -> Array:
    """Hide most of a scene in cloud or fog, which is soft by nature and must not be taken for a blur."""
    side, roughness = len(scene), rng.uniform(0.3, 0.65)

    def fractal() -> Array:
        field = np.sum([roughness**octave * blobs(rng, side, 4 * 2**octave) for octave in range(7)], 0)
        return field / field.std()

    billows = special.expit(log_uniform(rng, 0.8, 8) * (fractal() + rng.normal(0, 0.5)))[..., None]
    blue = rng.uniform(0.3, 0.85) * (1 + rng.uniform(-0.1, 0.4) * np.array([-1, -0.3, 0.4]))
    cloud = rng.uniform(0.45, 0.95) + rng.uniform(0.01, 0.1) * fractal()[..., None]
    height = np.linspace(0, 1, side)[:, None] + rng.uniform(0, 0.1) * fractal()
    clear = special.expit((height - rng.uniform(0.55, 1)) * log_uniform(rng, 6, 400))[..., None]
    sky = blue + billows * (cloud - blue)
    return (sky + clear * rng.uniform(0.4, 1) * (scene - sky)).clip(0, 1).astype(np.float32)


def _at_night(rng: Random, scene: Array) -> Array:
    side, grey = len(scene), luminance(scene)
    windows = ndimage.gaussian_filter((grey > np.quantile(grey, rng.uniform(0.95, 0.999))).astype(np.float32), 0.6)
    dusk = rng.uniform(0.3, 0.9) / (1 + np.exp(rng.uniform(0, 2) * blobs(rng, side, 5) - 1))
    night = scene ** np.float32(rng.uniform(1, 1.7)) * (dusk + rng.uniform(0.2, 2) * windows)[..., None]
    night *= np.float32(rng.choice([1, rng.uniform(0.1, 0.6)]))
    for _ in range(3):
        lamps = rng.lognormal(0, 0.5, grey.shape) * (rng.random(grey.shape) < log_uniform(rng, 4e-6, 1.5e-4))
        if rng.random() < 0.3:  # in rows, as along a street or on a sign
            step = rng.normal(0, [3, 12])
            places = np.round(np.outer(np.arange(rng.integers(2, 7)), step)).astype(int)
            lamps = np.sum([np.roll(lamps, place, (0, 1)) for place in places], 0)
        width = log_uniform(rng, 0.5, 3)
        glow = ndimage.gaussian_filter(lamps, width) * 2 * np.pi * width**2 * log_uniform(rng, 0.8, 5)
        night += (glow[..., None] * rng.uniform(0.5, 1, 3)).astype(np.float32)
    return night.astype(np.float32)
