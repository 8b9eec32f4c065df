"""A colour for each setting of infection."""

from epitown.reporting.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SAND, SKY

SETTING_COLOURS = {
    "index": INK,
    "import": GREY,
    "home": ORANGE,
    "school": BLUE,
    "work": GREEN,
    "community": PURPLE,
    "travel": SKY,
    "gathering": RED,
    "equation": SAND,
    "group": "#117733",
    "clinic": "#882255",
}
