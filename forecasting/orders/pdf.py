"""Draw a purchase order as a PDF."""

import io
import unicodedata
from functools import cache
from typing import Any
from xml.sax.saxutils import escape

import pymupdf_fonts
from django.utils import timezone
from django.utils.text import Truncator
from django.utils.translation import gettext as _
from reportlab.lib import colors
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, LongTable, Paragraph, SimpleDocTemplate, Spacer, Table

from fleet.templatetags.figures import money, price, quantity
from forecasting.models import OrderLine
from forecasting.orders.purchase_orders import PurchaseOrder

# PDF's own fonts have only Western letters. Noto Sans adds the rest of Latin, Greek and Cyrillic.
FONTS = {"Noto": "notos", "Noto-Bold": "notosbo"}
# PDF readers supply these themselves: Chinese and Japanese, and Korean.
HAN_FONT, HANGUL_FONT = "STSong-Light", "HYSMyeongJo-Medium"

MARGIN, WIDTH = 18 * mm, 174 * mm
COLUMN_WIDTHS = [width * mm for width in (27, 27, 37, 20, 17, 22, 24)]
# A row cannot be split between pages, and a part may serve hundreds of components.
MAX_DESCRIPTION = 200

TEXT = ParagraphStyle("text", fontName="Noto", fontSize=8.5, leading=11.5)
STRONG = ParagraphStyle("strong", TEXT, fontName="Noto-Bold")
TITLE = ParagraphStyle("title", STRONG, fontSize=17, leading=24)
FIGURE = ParagraphStyle("figure", TEXT, alignment=TA_RIGHT)
STRONG_FIGURE = ParagraphStyle("strong figure", STRONG, alignment=TA_RIGHT)
CELLS = [
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("LEFTPADDING", (0, 0), (-1, -1), 0),
    ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
]


def draw_pdf(purchase: PurchaseOrder) -> bytes:
    title, output = _("Purchase order %s") % purchase.number, io.BytesIO()
    footer = _("%(title)s, version %(version)s, page") % {"title": title, "version": purchase.order.version}

    def number_page(canvas: Canvas, document: SimpleDocTemplate) -> None:
        canvas.setFont("Noto", 7.5)
        canvas.drawRightString(A4[0] - MARGIN, MARGIN / 2, f"{footer} {canvas.getPageNumber()}")

    story = [
        _paragraph(title, TITLE),
        *_standing(purchase),
        Spacer(0, 6 * mm),
        _addresses(purchase),
        Spacer(0, 6 * mm),
        _lines(purchase),
        _totals(purchase),
        Spacer(0, 6 * mm),
        _paragraph(purchase.buyer.terms),
    ]
    # The page's frame adds six points to each margin.
    margins: dict[str, Any] = dict.fromkeys(
        ("leftMargin", "rightMargin", "topMargin", "bottomMargin"), MARGIN - 6
    )
    document = SimpleDocTemplate(output, pagesize=A4, title=title, author=purchase.buyer.name, **margins)
    document.build(story, onFirstPage=number_page, onLaterPages=number_page)
    return output.getvalue()


def _standing(purchase: PurchaseOrder) -> list[Flowable]:
    """The date, and whether this is the order that counts."""
    order = purchase.order
    day = timezone.localdate(order.published_at) if order.published_at else order.as_of
    if order.is_draft:
        remark = _("This is a draft, not an order.")
    elif not order.is_published:
        remark = _("A later version has replaced this one.")
    elif purchase.earlier_quantities:
        message = _(
            "Version %s replaces all earlier ones. "
            "Its quantities are totals, including what has been delivered."
        )
        remark = message % order.version
    else:
        remark = ""
    return [_paragraph(_("Date: %s") % day.isoformat()), _paragraph(remark, STRONG)]


def _addresses(purchase: PurchaseOrder) -> Table:
    buyer, supplier, depot = purchase.buyer, purchase.supplier, purchase.delivery_depot
    blocks = {
        _("Supplier"): [
            supplier.name,
            supplier.address,
            supplier.account_number and _("Our account: %s") % supplier.account_number,
        ],
        _("Deliver to"): [buyer.name, depot.name if depot else "", purchase.delivery_address],
        _("Buyer, and address for the invoice"): [
            buyer.name,
            buyer.address,
            buyer.tax_number and _("Tax number: %s") % buyer.tax_number,
            buyer.email,
        ],
    }
    headings = [_paragraph(heading, STRONG) for heading in blocks]
    texts = [_paragraph("\n".join(filter(None, lines))) for lines in blocks.values()]
    return Table([headings, texts], colWidths=WIDTH / len(blocks), style=CELLS, splitInRow=True)


def _lines(purchase: PurchaseOrder) -> Table:
    texts = (_("Your part number"), _("Our part number"), _("Description"), _("Due"))
    figures = (_("Quantity"), _("Unit price"), _("Amount"))
    headings = [
        *(_paragraph(each, STRONG) for each in texts),
        *(_paragraph(each, STRONG_FIGURE) for each in figures),
    ]
    rows = [_row(*row) for row in purchase.rows]
    rules = [
        ("LINEBELOW", (0, 0), (-1, 0), 0.8, colors.black),
        ("LINEBELOW", (0, 1), (-1, -1), 0.3, colors.lightgrey),
    ]
    return LongTable([headings, *rows], colWidths=COLUMN_WIDTHS, repeatRows=1, style=[*CELLS, *rules])


def _row(line: OrderLine, their_number: str, change: str) -> list[Paragraph]:
    description = Truncator(line.description).chars(MAX_DESCRIPTION)
    if change:
        description += f"\n{change}"
    if line.quantity and line.cancelled:
        description += "\n" + _("Of these, %s have since been cancelled.") % quantity(line.cancelled)
    texts = (
        their_number,
        line.part_number,
        description,
        line.due.isoformat() if line.due and line.quantity else "",
    )
    figures = (quantity(line.quantity, line.unit), price(line.unit_cost), money(line.cost))
    return [*map(_paragraph, texts), *(_paragraph(each.replace("\u00a0", " "), FIGURE) for each in figures)]


def _totals(purchase: PurchaseOrder) -> Table:
    priced = _("Priced lines, before tax") if purchase.document.has_unpriced_lines else _("Total before tax")
    totals = [(priced, purchase.document.cost)]
    if purchase.tax_percent is not None:
        totals += [
            (_("Tax at %s%%") % quantity(float(purchase.tax_percent)), purchase.tax),
            (_("Total"), purchase.total),
        ]
    styles = [*[FIGURE] * (len(totals) - 1), STRONG_FIGURE]
    rows = [
        [_paragraph(name, style), _paragraph(money(amount), style)]
        for (name, amount), style in zip(totals, styles, strict=True)
    ]
    return Table(rows, colWidths=[WIDTH - 36 * mm, 36 * mm], style=CELLS)


def _paragraph(text: str, style: ParagraphStyle = TEXT) -> Paragraph:
    """Text as it was typed. ReportLab would otherwise read it as markup."""
    letters = _register_fonts()
    lines = unicodedata.normalize("NFC", text).expandtabs(1).splitlines()
    marked = (
        "".join(escape(each) if ord(each) in letters else _beyond_the_font(each) for each in line)
        for line in lines
    )
    return Paragraph("<br/>".join(marked), style)


def _beyond_the_font(letter: str) -> str:
    """A letter in a font that has it, or else its code, so that nothing goes missing unseen."""
    for font, encoding in ((HAN_FONT, "gbk"), (HANGUL_FONT, "euc-kr")):
        if letter.isprintable() and letter.encode(encoding, "ignore"):
            return f'<font name="{font}">{letter}</font>'
    return f"[U+{ord(letter):04X}]"


@cache
def _register_fonts() -> frozenset[int]:
    """Load the fonts once, and return the code points that the main one has."""
    fonts = [TTFont(name, io.BytesIO(pymupdf_fonts.myfont(key))) for name, key in FONTS.items()]
    for font in (*fonts, UnicodeCIDFont(HAN_FONT), UnicodeCIDFont(HANGUL_FONT)):
        pdfmetrics.registerFont(font)
    return frozenset(code for code in fonts[0].face.charToGlyph if code >= ord(" "))
