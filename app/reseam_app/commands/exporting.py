"""Asks what to export and where to, and whether an earlier export may be replaced."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from reseam.export.folder import DOCUMENTS, earlier_export
from reseam.model.errors import InputError
from reseam.scans.scale.marked_sheet import MARKED_SHEETS
from reseam_app.commands.context import Context
from reseam_app.ui.dialogs.asking import ask
from reseam_app.ui.dialogs.export import ExportDialog, MountingDialog

MOUNTING_SECONDS = 10.0


def export_pages(context: Context) -> None:
    session = context.session
    case = session.bench.case
    folder = _suggested_folder(context, "layout.json", "pages")
    dialog = ExportDialog(context.window, folder, session.home.examiner, case.numbers)
    if session.bench.selection:
        dialog.offer_pages(session.exports.selected_pages)
    if not dialog.exec():
        return
    session.cases.set_examiner(dialog.examiner.text())
    documents = tuple(DOCUMENTS[name] for name in dialog.formats if name in DOCUMENTS)
    try:
        replaced = earlier_export(dialog.path, documents, case.identity)
    except InputError as error:
        context.banner.say(str(error))
        return
    if not replaced or ask(context.window, f"{dialog.path} holds an earlier export. Replace it?", "Replace"):
        session.exports.export(dialog.path, dialog.formats, dialog.numbers, dialog.choice)


def export_mounting_sheets(context: Context) -> None:
    from reseam.export.mounting import PAPERS, check_mounting  # ReportLab is slow to import

    bench = context.session.bench
    fits_a4 = all(
        PAPERS["a4"].holds((page.width, page.height), bench.engine.pile.kind_of(page.first_piece).dpi)
        for page in bench.arrangement.pages
    )
    names = {key: paper.name for key, paper in PAPERS.items()}
    folder = _suggested_folder(context, "mount.json", "mounting")
    dialog = MountingDialog(context.window, folder, names, "a4" if fits_a4 else "a3", bench.case.numbers.case_number)
    if not dialog.exec():
        return
    options = dialog.path, dialog.paper.currentData(), dialog.gap.value(), MOUNTING_SECONDS
    try:
        replaced = check_mounting(*options, bench.case.identity)
    except InputError as error:
        context.banner.say(str(error))
        return
    if not replaced or ask(context.window, f"{dialog.path} holds earlier mounting sheets. Replace them?", "Replace"):
        context.session.exports.mount(*options, dialog.case_number.text())


def export_backing_sheet(context: Context) -> None:
    from reseam.export.backing_sheet import write_backing_sheet  # ReportLab is slow to import

    sheets = {sheet.name: sheet for sheet in MARKED_SHEETS.values()}
    paper = ask(context.window, "Which paper will you print on? Strips of an A4 page need A3.", *sheets)
    if not paper:
        return
    suggested = Path(context.files.folder or Path.home()) / f"Backing sheet {paper}.pdf"
    dialog = QFileDialog(context.window, "Save the Backing Sheet", str(suggested), "PDF (*.pdf)")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)  # no file is replaced
    dialog.setDefaultSuffix("pdf")
    if not dialog.exec():
        return
    file = Path(dialog.selectedFiles()[0])
    try:
        write_backing_sheet(sheets[paper], file)
    except InputError as error:
        context.banner.say(str(error))
    else:
        context.session.jobs.reported.emit(f"Print {file} in colour, at actual size")


def _suggested_folder(context: Context, file: str, kind: str) -> Path:
    """Where this case's export with that file went last time, or else a folder named after the case."""
    session = context.session
    if earlier := session.exports.last_folder_with(file):
        return earlier
    case_file = session.bench.case.path
    beside_the_case = (context.files.folder or Path.home()) if session.cases.unsaved else case_file.parent
    return Path(session.home.preferences.exports_folder or beside_the_case) / f"{case_file.stem} {kind}"
