def try_out(page, operation, body=None):
    block = page.locator(f"[id$='-{operation}']")
    block.locator(".opblock-summary-control").click()
    block.get_by_role("button", name="Try it out").click()
    if body:
        block.locator("textarea").fill(body)
    block.get_by_role("button", name="Execute").click()
    return block.locator(".live-responses-table tbody").inner_text()


def test_a_logged_in_user_reads_and_writes_through_the_browsable_form(demo, visit):
    page = visit(demo)
    page.goto("/api/docs/")
    listed = try_out(page, "depots_list")
    assert listed.startswith("200") and "Harbour" in listed
    assert try_out(page, "suppliers_create", '{"name": "Tried out"}').startswith("201")
    assert demo.api("suppliers/?name=Tried+out")["count"] == 1
