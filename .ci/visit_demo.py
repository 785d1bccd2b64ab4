"""Log in to the demo whose output is in the given file, and fetch every page and file its home page names."""

import re
import sys
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

log = Path(sys.argv[1]).read_text()
[site] = re.findall(r"at (http://\S+)/", log)
[password] = re.findall(r"Login: admin +Password: (\S+)", log)
browser = build_opener(HTTPCookieProcessor(), ProxyHandler({}))

login = f"{site}/admin/login/?next=/admin/"
token = re.findall(r'name="csrfmiddlewaretoken" value="(\w+)"', browser.open(login).read().decode())[0]
form = {"username": "admin", "password": password, "csrfmiddlewaretoken": token}
home = browser.open(login, urlencode(form).encode()).read().decode()
paths = set(re.findall(r'(?:href|src)="(/[^"]*)"', home))
assert {"/admin/orders/", "/static/fleetlife/charts.js"} <= paths, paths
for path in sorted(paths):
    browser.open(site + path).read()  # raises unless the answer is a success
