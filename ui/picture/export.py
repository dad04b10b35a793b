"""The picture as an image, a file or the clipboard's content."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QBuffer, QIODevice, QPoint, QRect, QRectF, QSize, QSizeF
from PySide6.QtGui import QImage, QImageWriter, QPainter
from PySide6.QtSvg import QSvgGenerator

from app.runs.evaluated_run import EvaluatedRun
from app.runs.verdict_text import verdict_text
from storage.output_files import write_file
from ui.picture.file_names import check_picture_ending
from ui.picture.headless import ensure_application
from ui.picture.text import painter_for, wrap
from ui.plot.scene import Scene
from ui.plot.view import View

if TYPE_CHECKING:
    from ui.picture.page import Picture

SIZE = QSize(1920, 1080)


def render_picture(
    run: EvaluatedRun,
    view: View | None = None,
    position: str | None = None,
    size: QSize = SIZE,
    scene: Scene | None = None,
) -> QImage:
    """Return the picture as an image. Give `scene` to draw the plot with overlays."""
    from ui.picture.page import Picture

    return image_of(Picture(run, view, position, scene), size)


def save_picture(
    run: EvaluatedRun,
    path: Path | str,
    view: View | None = None,
    position: str | None = None,
    scene: Scene | None = None,
) -> None:
    """Write a PNG or SVG file, depending on the ending of the path."""
    from ui.picture.page import Picture

    write_picture(Picture(run, view, position, scene), Path(path))


def image_of(picture: "Picture", size: QSize = SIZE) -> QImage:
    from ui.picture.page import paint_page

    return on_white(size, lambda painter: paint_page(painter, QSizeF(size), picture))


def write_picture(picture: "Picture", path: Path, size: QSize = SIZE) -> None:
    from ui.picture.page import paint_page

    title = f"Emission test: {verdict_text(picture.run.result)}"
    write_drawing(path, title, lambda painter: paint_page(painter, QSizeF(size), picture), size)


def write_drawing(path: Path, title: str, paint: Callable[[QPainter], object], size: QSize = SIZE) -> None:
    """Write what `paint` draws as a PNG or SVG file, depending on the ending of the path."""
    check_picture_ending(path)
    ensure_application()
    if path.suffix.lower() == ".svg":
        write_file(path, _written(lambda device: _write_svg(device, title, paint, size)))
    else:
        write_file(path, png_of(on_white(size, paint)))


def png_of(image: QImage) -> bytes:
    return _written(lambda device: QImageWriter(device, b"png").write(image))


def _written(write: Callable[[QIODevice], object]) -> bytes:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    write(buffer)
    return bytes(buffer.data().data())


def render_plot(scene: Scene, view: View, caption: str) -> QImage:
    """Return an image of a plot under a caption, without a verdict."""

    def paint(painter: QPainter) -> None:
        from ui.plot.painter import paint_plot

        themed = painter_for(painter, 24, bold=True)
        lines = wrap(themed, caption, SIZE.width() - 80)
        for number, line in enumerate(lines):
            themed.text(40, 44 + 32 * number, line)
        painter.setFont(painter_for(painter, 20).font)
        paint_plot(
            painter, QRectF(QRect(QPoint(), SIZE)).adjusted(40, 50 + 32 * len(lines), -40, -30), scene, view
        )

    return on_white(SIZE, paint)


def on_white(size: QSize, paint: Callable[[QPainter], object]) -> QImage:
    ensure_application()
    # With an alpha channel Qt smooths text in grey; coloured fringes would show in print.
    image = QImage(size, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill("white")
    with QPainter(image) as painter:
        paint(painter)
    return image.convertToFormat(QImage.Format.Format_RGB32)


def _write_svg(device: QIODevice, title: str, paint: Callable[[QPainter], object], size: QSize) -> None:
    # Version 1.1, because the default has no clipping.
    generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
    generator.setOutputDevice(device)
    generator.setSize(size)
    generator.setViewBox(QRect(QPoint(), size))
    generator.setResolution(96)
    generator.setTitle(title)
    with QPainter(generator) as painter:
        paint(painter)
