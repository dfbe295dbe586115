"""Draws the delay of admitted requests, and the share refused, against offered load."""
from xml.etree import ElementTree

SERIES = [("median delay", "#0072b2", 1), ("99th percentile", "#009e73", 1), ("refused (right axis)", "#d55e00", 1000)]


def draw(points, path):
    """Each point is (requests a second, median ms, 99th percentile ms, share refused)."""
    svg = ElementTree.Element("svg", xmlns="http://www.w3.org/2000/svg", viewBox="0 0 680 360", style="font: 13px sans-serif")

    def add(tag, text=None, **attributes):
        ElementTree.SubElement(svg, tag, {name.replace("_", "-"): str(value) for name, value in attributes.items()}).text = text

    def x(load):
        return round(80 + load * 4.8, 1)

    def y(ms):
        return round(310 - ms * 0.26, 1)

    add("rect", width=680, height=360, fill="white")
    for ms in range(0, 1001, 250):
        add("line", x1=x(0), x2=x(110), y1=y(ms), y2=y(ms), stroke="#ddd")
        add("text", f"{ms} ms", x=x(-2), y=y(ms) + 4, text_anchor="end")
        add("text", f"{ms // 10}%", x=x(112), y=y(ms) + 4)
    for load in range(0, 101, 25):
        add("text", str(load), x=x(load), y=328, text_anchor="middle")
    add("text", "offered requests a second", x=x(55), y=350, text_anchor="middle")
    for column, (name, colour, scale) in enumerate(SERIES, 1):
        places = [(x(point[0]), y(point[column] * scale)) for point in points]
        add("polyline", points=" ".join(f"{across},{up}" for across, up in places), fill="none", stroke=colour, stroke_width=2)
        for across, up in places:
            add("circle", cx=across, cy=up, r=3, fill=colour)
        add("text", name, x=170 * column - 90, y=22, fill=colour)
    ElementTree.indent(svg)
    ElementTree.ElementTree(svg).write(path)
