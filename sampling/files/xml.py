"""Users' XML, read without entities or anything outside the file."""

import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from sampling.errors import InputError
from sampling.files.formats import refuse_other
from sampling.files.text import FileContent


def read_xml(source: FileContent, wanted: str = "an XML file") -> Element:
    """The root, with tags that have lost their namespaces. A file in another format is told what is `wanted`."""
    refuse_other(source, wanted, "xml")
    # An editor that changes the encoding leaves the declaration, so the bytes count for more.
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", source.text())
    try:
        root = fromstring(text)
    except DefusedXmlException:
        raise InputError(f"{source.label}: declares XML entities, which are never read. Remove its DOCTYPE.") from None
    except ParseError as error:
        raise InputError(f"{source.label}: is not valid XML ({error}). Correct it, or fetch it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
