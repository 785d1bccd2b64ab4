import pytest

from tests.servers import wait_for

pytestmark = pytest.mark.slow

# It waits for the list to be drawn again, or a slow machine would scroll past the operation.
SCROLL_ON = """async () => {
    window.scrollBy(0, 400);
    for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
}"""


def try_out(page, operation, body=None):
    block = page.locator(f"[id$='-{operation}']")
    # Only the part of the list that is in view exists.
    wait_for(lambda: block.count() or page.evaluate(SCROLL_ON), operation)
    block.locator(".opblock-summary-control").click()
    block.get_by_role("button", name="Try it out").click()
    if body:
        block.locator("textarea").fill(body)
    block.get_by_role("button", name="Execute").click()
    return block.locator(".live-responses-table tbody").inner_text()


def test_a_logged_in_user_reads_and_writes_through_the_browsable_form(demo, visit):
    page = visit(demo)
    page.goto("/api/docs/")
    page.locator(".opblock").first.wait_for()
    listed = try_out(page, "depots_list")
    assert listed.startswith("200") and "Harbour" in listed
    assert try_out(page, "models_create", '{"name": "Tried out"}').startswith("201")
    assert demo.api("models/?name=Tried+out")["count"] == 1
