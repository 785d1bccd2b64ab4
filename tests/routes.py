"""Every address that the site answers, with made-up values for its variable parts."""

import re

from django.urls import URLResolver, get_resolver


def routes(patterns=None, prefix=""):
    """Pairs of an address pattern and its view."""
    for each in get_resolver().url_patterns if patterns is None else patterns:
        pattern = prefix + str(each.pattern).removeprefix("^").removesuffix("$")
        if isinstance(each, URLResolver):
            yield from routes(each.url_patterns, pattern)
        else:
            yield "/" + pattern, each.callback


def address(pattern, value="1"):
    pattern = re.sub(r"\(\?P<\w+>(\w+)\|[^)]*\)", r"\1", pattern)
    return re.sub(r"\(\?P<\w+>[^)]*\)|<[^>]+>|\([^)]*\)", value, pattern).replace("\\.", ".")
