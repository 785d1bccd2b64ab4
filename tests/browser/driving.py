from tests.servers import program, wait_for


def launch(playwright):
    # Without the flag, Chromium imitates a graphics card on the processor.
    return playwright.chromium.launch(executable_path=program("chromium"), args=["--disable-gpu"])


def open_page(browser, site, user, width, faults):
    page = browser.new_context(base_url=site.url, viewport={"width": width, "height": 850}).new_page()
    page.set_default_timeout(60_000)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    own = (site.url, "data:", "blob:")
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto("/")
    page.fill("[name=username]", user)
    page.fill("[name=password]", site.passwords[user])
    page.get_by_role("button", name="Log in").click()
    page.wait_for_url(f"{site.url}/admin/")
    return page


def wait_until_current(page):
    def current():
        page.reload()
        return page.locator("[data-recomputing]").count() == 0

    wait_for(current, "the results to catch up")
