"""Fonts for letters that the plots' own font lacks, as in a name in Japanese or Chinese.

Matplotlib falls back from one font to the next, but only among those that a text lists.
"""

from functools import cache
from typing import Any

from ..support.notices import quiet
from ..support.warning_records import warn, warning

_HAS_OUR_SUBSCRIPTS = "DejaVu Sans"
"""It comes with Matplotlib."""


@cache
def _family_with(letter: str) -> str | None:
    """The first of Matplotlib's fonts that has a letter. Its font of last resort has only a box for each."""
    from matplotlib.font_manager import FontProperties, findfont, get_font, get_font_names

    others = sorted(get_font_names(), key=lambda name: ("Sans" not in name, name))
    with quiet():  # a font that has no normal weight says so
        for family in [_HAS_OUR_SUBSCRIPTS, *others]:
            if "Last Resort" not in family and get_font(findfont(FontProperties([family]))).get_char_index(ord(letter)):
                return family
    return None


def add_fallback_fonts(axes: Any) -> None:
    """List for each text on some axes the fonts that it needs, and warn if a letter has none."""
    from matplotlib.text import Text

    is_lacking = False
    for ax in axes:
        for text in ax.findobj(Text):
            families = [_family_with(letter) for letter in text.get_text() if not letter.isascii()]
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *filter(None, families)])))
            is_lacking |= None in families
    if is_lacking:
        warn([warning("font_missing")])
