import io

import xlsxwriter
from django.core.files.uploadedfile import SimpleUploadedFile

from exchange.background import run_waiting_imports
from exchange.models import Upload

READINGS = "vehicle,date,odometer,unit\n"
EVENTS = "vehicle,date,component,event\n"
TWO_DEPOTS = "vehicle,model,in_service,depot\nN1,Bus,2022-01-01,North\nS1,Bus,2022-01-01,South"


def workbook(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "yyyy-mm-dd"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return content.getvalue()


def as_files(*contents):
    return [
        SimpleUploadedFile(f"{number}.csv", content.encode() if isinstance(content, str) else content)
        for number, content in enumerate(contents, 1)
    ]


class Wizard:
    """Uploads files, and lets the background run after each step."""

    def __init__(self, client, *contents, **form):
        self.client = client
        self.url = client.post("/admin/import/", {"files": as_files(*contents), **form}).url
        self.pk = Upload.objects.first().pk
        run_waiting_imports()

    @property
    def upload(self):
        return Upload.objects.get(pk=self.pk)

    @property
    def text(self):
        return self.client.get(self.url).text

    def post(self, path="", **form):
        answer = self.client.post(self.url + path, form)
        run_waiting_imports()
        return answer

    def commit(self):
        self.post(action="commit")
        assert self.upload.state == "imported", self.upload.outcome
        return self
