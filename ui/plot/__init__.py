"""The spectrum plot. The window, pictures and reports all draw it with `painter.paint_plot`."""
