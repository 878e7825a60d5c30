"""Numbers as people write them: decimal commas, grouped digits, percentages and prices."""

import math
import re
from decimal import Decimal

Number = int | float

INFINITE = ("inf", "infinity", "∞")

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+([eE][+-]?[0-9]+)?|[eE][+-]?[0-9]+)")
_POINT_OR_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")
_SPACES = " \u00a0\u2009\u202f"
# The minus sign, and the full-width forms that East Asian keyboards type.
_TO_ASCII = {0x2212: "-"} | {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}
_CURRENCY = "[$€£¥₹]"


def _grammar(mark: str, separators: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<separator>[{separators}{_SPACES}'\u2019])"
    grouped += r"(?:[0-9]{2,3}(?P=separator))*[0-9]{3}"
    return re.compile(
        rf"(?P<sign>[+-]?)(?:{_CURRENCY}\s?)?(?=[{mark}]?[0-9])(?P<whole>{grouped}|[0-9]*)"
        rf"(?P<fraction>[{mark}][0-9]*)?(?P<exponent>[eE][+-]?[0-9]{{1,4}})?"
        rf"(?:\s?(?P<percent>%)|\s?{_CURRENCY})?"
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def readings(text: str, *, is_percentage: bool = False) -> dict[str, Number]:
    """Return the value of `text` under each decimal mark that makes it a number.

    ``1,500`` has two values. A code such as ``007`` has none.
    """
    # The usual forms first, since the full grammar takes ten times as long.
    if not is_percentage:
        if _INTEGER.fullmatch(text):
            return dict.fromkeys(_GRAMMARS, int(text))
        if _POINT_OR_THOUSANDS.fullmatch(text):
            return {".": float(text), ",": int(text.replace(".", ""))}
        if _PLAIN.fullmatch(text):
            return dict.fromkeys("." if "." in text else _GRAMMARS, float(text))
    if len(text) > 400 or (text.isascii() and text.isdigit() and not is_percentage):
        return {}
    found: dict[str, Number] = {}
    for mark, grammar in _GRAMMARS.items():
        if not (parts := grammar.fullmatch(text.translate(_TO_ASCII))):
            continue
        digits = parts["sign"] + re.sub("[^0-9]", "", parts["whole"])
        rest = (parts["fraction"] or "").replace(",", ".") + (parts["exponent"] or "")
        if is_percentage or parts["percent"]:
            if not parts["separator"]:
                found[mark] = share(digits + rest)
        else:
            found[mark] = float(digits + rest) if rest else int(digits)
    return found


def share(percentage: object) -> float:
    """Return a hundredth of a number, rounded once, so that 99.9% is 0.999."""
    return float(Decimal(str(percentage)).scaleb(-2))


def lone_number(text: str) -> Number | None:
    """Return the number in a piece of text that has no column around it to tell its style."""
    text = text.strip()
    if text.lower() in INFINITE:
        return math.inf
    values = readings(text)
    if "," in text and len(set(values.values())) > 1:
        return None
    return next(iter(values.values()), None)
