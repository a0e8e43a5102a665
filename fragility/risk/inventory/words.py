"""The whole words that a cell affirms, so that "non-continuous" is never taken for "continuous"."""

import re
import unicodedata

_DENIED = re.compile(
    r"\b(?:except|excluding|other than)\b.*"
    r"|\b(?:no|non|not|without|semi|partly|partially)(?: an?| fully)? \w+"
    r"|\b\w+ (?:no|false)$"
)


def words_of(text: str) -> str:
    """The words in lower case, parted by single spaces. HwyBridge is two."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text))
    return " ".join(re.findall(r"[^\W_]+", parted.casefold()))


def affirmed(text: str) -> str:
    """The words of a text, without those that it denies."""
    return " ".join(_DENIED.sub(" ", words_of(text)).split())


def says(words: str, pattern: str) -> bool:
    """Whether the pattern matches whole words among these."""
    return bool(re.search(rf"\b(?:{pattern})\b", words))
