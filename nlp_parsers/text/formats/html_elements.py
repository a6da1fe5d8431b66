"""The names of HTML's elements, sorted by what they mean for the prose of a page."""


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


# No sentence runs into or out of one of these.
BLOCKS = _names(
    "address article aside blockquote body caption center dd details dialog dir div dl dt fieldset "
    "figcaption figure footer form h1 h2 h3 h4 h5 h6 header hgroup hr legend li main menu nav ol option p "
    "pre search section summary table td th tr ul"
)
# These are left out with all that they hold.
NOT_PROSE = _names(
    "annotation annotation-xml audio button canvas datalist head iframe listing nav noembed noframes "
    "noscript plaintext pre rp rt rtc script select style svg template textarea title video xmp"
)
# Of those, these are shown by a browser, and a careless page may have its prose in one.
MAY_HOLD_PROSE = _names("listing nav plaintext pre textarea xmp")
# Nothing but their own end tag closes these.
NEED_END_TAG = _names("iframe noembed noframes script style template textarea title xmp")
VOID = _names("area base br col embed hr img input link meta param source track wbr")
END_TAG_OPTIONAL = _names(
    "body caption colgroup dd dt head html li option p rp rt tbody td tfoot th thead tr"
)
FORMATTING = _names("b big code em font i nobr s small strike strong tt u")
