"""Template tags that show findings beside the results that they touch."""

from django import template

from fleet.findings import Touches
from fleet.models import Component, Part, StoredFinding
from fleet.stored_findings import Findings, findings_for

register = template.Library()


@register.inclusion_tag("reliability/findings/notes.html", takes_context=True)
def finding_notes(
    context: template.RequestContext, result: str, about: Component | Part
) -> dict[str, list[StoredFinding]]:
    """The findings on this kind of result, for one component or one part."""
    findings = Findings(context.request.user)
    if isinstance(about, Part):
        return {"findings": findings.on_part(Touches(result), about.pk)}
    return {"findings": findings.on(Touches(result), [about.pk])}


@register.inclusion_tag("reliability/findings/count.html", takes_context=True)
def open_findings(context: template.RequestContext) -> dict[str, int]:
    """A link to the findings that wait for an answer, if there are any."""
    return {"count": findings_for(context.request.user).filter(agreed=None).count()}
