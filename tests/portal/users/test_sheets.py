import io
from zipfile import ZipFile

import pytest
import xlsxwriter
from django.conf import settings
from openpyxl import load_workbook
from python_calamine import CalamineWorkbook

from portal.models import AuditEntry, Job, User
from tests.portal.users.sheets import (
    HEADINGS,
    USERS,
    confirm,
    export,
    import_sheet,
    preview,
    problems,
    roles_of,
    states,
)
from tests.support.world import import_text, make_user, run_jobs

ZEROS = (
    "party,name,registration_number,address\n0007,Zeros,,\n0008,Not trading,,\n",
    "contract,party,kind,area,valid_from,valid_to\nZ,0007,demand,tokyo,2020-01-01,\n",
)
JAPANESE = [
    ["ユーザー名", "メールアドレス", "姓", "名", "BG担当の事業者コード", "小売の事業者コード", "有効"],
    ["ｔａｋａ", "taka@Example.JP", "髙崎", "一郎", "0007、１", "3", "はい"],
]


def workbook(rows):
    book = xlsxwriter.Workbook(output := io.BytesIO(), {"in_memory": True})
    sheet = book.add_worksheet()
    for number, row in enumerate(rows):
        sheet.write_row(number, 0, row)
    book.close()
    return output.getvalue()


def test_fifty_users_are_previewed_stored_and_invited_once(clerk, mailoutbox):
    sheet = HEADINGS + "".join(f"u{n},u{n}@example.com,1 2,3\n" for n in range(50))
    previewed = preview(clerk, sheet)
    assert states(previewed) == [(f"u{n}", "new", True) for n in range(50)]
    assert (User.objects.count(), Job.objects.filter(kind="invitations").count()) == (1, 0)
    assert not AuditEntry.objects.filter(is_viewing=False).exists()

    assert "50 added, 0 changed and 0 unchanged" in confirm(clerk, previewed).text
    assert mailoutbox == []
    assert "0 added, 0 changed and 50 unchanged" in confirm(clerk, previewed).text
    run_jobs()
    assert "0 added, 0 changed and 50 unchanged" in import_sheet(clerk, sheet).text
    run_jobs()
    assert [mail.to for mail in mailoutbox] == [[f"u{n}@example.com"] for n in range(50)]
    assert roles_of("u49") == ["retailer 3", "staff 1", "staff 2"]
    assert not any(user.has_usable_password() for user in User.objects.exclude(username="clerk"))
    assert AuditEntry.objects.filter(is_viewing=False, area="tokyo").count() == 100


@pytest.mark.parametrize("form", ["utf-8", "utf-8-sig", "cp932", "xlsx"])
def test_a_japanese_sheet_is_read_in_each_form_that_excel_saves(clerk, form):
    import_text(*ZEROS)
    text = "\r\n".join(map(",".join, JAPANESE))
    import_sheet(clerk, workbook(JAPANESE) if form == "xlsx" else text.encode(form))
    user = User.objects.get(username="taka")
    assert (user.email, user.last_name, user.first_name) == ("taka@example.jp", "髙崎", "一郎")
    assert roles_of("taka") == ["retailer 3", "staff 0007", "staff 1"]


def test_the_preview_shows_what_changes_and_a_missing_column_changes_nothing(clerk):
    make_user("same", staff=["1"])
    User.objects.filter(pk=make_user("moved", staff=["1"], retailer=["3"]).pk).update(last_name="Kept")
    sheet = (
        "User name,E-mail,Staff of,Active,Notes\nsame,same@example.com,1,,\nmoved,moved@example.com,2,no,x\n"
    )
    previewed = preview(clerk, f"{sheet}later,later@example.com,1,no,\n")
    assert states(previewed) == [("same", "skip", False), ("moved", "update", False), ("later", "new", False)]
    changed = [tuple(cell) for cell in previewed.context["result"].rows[1].diff if cell.former is not None]
    assert changed == [("2", "1"), ("no", "yes")]
    assert "were ignored: Notes" in previewed.text
    confirm(clerk, previewed)
    assert User.objects.values_list("last_name", "is_active").get(username="moved") == ("Kept", False)
    assert roles_of("moved") == ["retailer 3", "staff 2"]
    assert states(preview(clerk, "username,email,active\nlater,later@example.com,yes")) == [
        ("later", "update", True)
    ]


def test_every_problem_names_its_place_and_nothing_is_stored(clerk):
    import_text(*ZEROS)
    make_user("old", staff=["1"])
    rows = [
        ("good,good@example.com,1,", ""),
        ("a b,a@example.com,1,", 'username, value "a b": A user name has only'),
        ("b,b@example,1,", 'email, value "b@example": This is not one e-mail address.'),
        ("c,,1,", "email: An invitation needs an e-mail address."),
        ("d,d@example.com,7,", 'staff_of, value "7": This code has lost its leading zeros.'),
        ("e,e@example.com,1,2 99", 'retailer_of, value "99": There is no party with this code.'),
        ("f,f@example.com,4,", 'staff_of, value "4": This role is not yours to give.'),
        ("g,g@example.com,,", "staff_of: A new user needs a role."),
        ("GOOD,h@example.com,1,", 'username, value "GOOD": This user is also in row 2.'),
        ("Clerk,i@example.com,1,", 'username, value "Clerk": This user name is taken.'),
        ("old,,1,", "email: The cell is empty."),
    ]
    shown = problems(preview(clerk, HEADINGS + "\n".join(row for row, _ in rows)))
    expected = [f"users.csv, row {n}, column {cause}" for n, (_, cause) in enumerate(rows, 2) if cause]
    assert [text[: len(start)] for text, start in zip(shown, expected, strict=True)] == expected
    assert User.objects.count() == 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (HEADINGS, "The sheet lists no users."),
        ("party,name\n1,Gen\n", "The headings match no kind of file"),
        ("username,email,staff_of,パスワード\na,a@example.com,1,hunter22\n", "cannot set passwords"),
        ("username,email,staff_of,is_superuser\na,a@example.com,1,yes\n", "make superusers"),
        pytest.param(HEADINGS + "a,a@example.com,1,\n" * 2001, "more than 2,000 rows", id="too long"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_a_file_that_is_not_a_sheet_of_users_is_refused_by_name(clerk, content, cause):
    previewed = preview(clerk, content)
    (problem,) = problems(previewed)
    assert problem.startswith("users.csv")
    assert cause in problem
    assert "hunter22" not in previewed.text


def test_the_sheet_is_checked_again_when_it_is_confirmed(clerk):
    previewed = preview(clerk, f"{HEADINGS}a,a@example.com,1,\nb,b@example.com,1,\n")
    make_user("b", staff=["4"])
    assert "users.csv, row 3, column username" in confirm(clerk, previewed).text
    assert not User.objects.filter(username="a").exists()
    for file in settings.FILE_STORE.iterdir():
        if file.read_bytes().startswith(HEADINGS.encode()):
            file.unlink()
    assert "no longer kept" in confirm(clerk, previewed).text


@pytest.mark.parametrize(
    ("suffix", "language"), [("csv", "ja"), ("csv", "en"), ("xlsx", "ja"), ("xlsx", "en")]
)
def test_an_export_has_no_formula_or_secret_and_imports_again_unchanged(clerk, suffix, language):
    import_text(*ZEROS)
    make_user("007", staff=["0007"])
    make_user("+both", staff=["1", "4"], retailer=["2", "3"])
    make_user("west", staff=["4"])
    User.objects.filter(pk=make_user("-none").pk).update(
        email="", last_name="=1+1", first_name="<b>", is_active=False
    )
    clerk.cookies["django_language"] = language
    exported = export(clerk, suffix)
    if suffix == "csv":
        text = exported.decode()
        assert "'-none,,'=1+1,<b>" in text
        assert '"=""0007"""' in text
    else:
        text = repr(CalamineWorkbook.from_filelike(io.BytesIO(exported)).get_sheet_by_index(0).to_python())
        assert "'0007'" in text
        assert b"<f>" not in ZipFile(io.BytesIO(exported)).read("xl/worksheets/sheet1.xml")
    assert ("ユーザー名" in text, "東京" in text) == (language == "ja",) * 2
    assert not any(word in text for word in ("west", "4", "md5", "password", "superuser"))
    assert AuditEntry.objects.get().url == f"{USERS}export/"
    previewed = preview(clerk, exported)
    assert states(previewed) == [
        (user.username, "skip", False) for user in User.objects.exclude(username="west").order_by("username")
    ]
    assert "<b>" not in previewed.text
    confirm(clerk, previewed)
    assert not AuditEntry.objects.filter(is_viewing=False).exists()
    assert "staff 4" in roles_of("+both")


def test_the_empty_sheet_can_be_filled_in_and_keeps_codes_as_text(clerk):
    empty = clerk.get(f"{USERS}template/?format=csv").content
    assert states(preview(clerk, empty + b"a,a@example.com,,,1,,,")) == [("a", "new", True)]
    book = clerk.get(f"{USERS}template/").content
    assert problems(preview(clerk, book, "users.xlsx")) == ["users.xlsx: The sheet lists no users."]
    assert load_workbook(io.BytesIO(book))["users"].column_dimensions["E"].number_format == "@"


@pytest.mark.parametrize(
    ("roles", "row", "cause"),
    [
        ({"staff": ["4"]}, "other,mine@example.com,1,", "This user name is taken."),
        ({"staff": ["4"]}, "other,other@example.com,4,", "This user name is taken."),
        ({"staff": ["1", "4"]}, "other,mine@example.com,1,", "You cannot change other"),
        ({"staff": ["1", "4"]}, "other,other@example.com,,", "You cannot change other"),
        ({"clerk": ["tokyo"]}, "other,mine@example.com,,tokyo", "You cannot change other"),
        ({"staff": ["1"]}, "other,other@example.com,1,東京", "This role is not yours to give."),
    ],
)
def test_a_sheet_reaches_no_further_than_its_clerk(clerk, roles, row, cause):
    make_user("other", **roles)
    (problem,) = problems(preview(clerk, f"username,email,staff_of,clerk_of\n{row}"))
    assert cause in problem


def test_a_superuser_makes_clerks_from_a_sheet_and_is_out_of_a_clerks_reach(clerk, sign_in):
    root = sign_in(User.objects.create_superuser("root", "root@example.com"))
    import_sheet(root, "username,email,clerk_of\nnew,new@example.com,東京・kansai\n")
    assert roles_of("new") == ["clerk kansai", "clerk tokyo"]
    assert "is taken" in problems(preview(clerk, f"{HEADINGS}root,mine@example.com,1,"))[0]


def test_roles_for_a_party_without_a_contract_are_kept_and_can_be_sent_again(clerk):
    import_text(*ZEROS)
    sheet = f"{HEADINGS}early,early@example.com,0008,\ntwo,two@example.com,1 0008,\n"
    previewed = preview(clerk, sheet)
    assert "The party 0008 has no contract" in previewed.text
    confirm(clerk, previewed)
    assert states(preview(clerk, sheet)) == [("early", "skip", False), ("two", "skip", False)]
    assert states(preview(clerk, sheet.replace("early@", "mine@")))[0] == ("early", "update", True)
    User.objects.update(home_areas="")  # As if a superuser had added them.
    assert "is taken" in problems(preview(clerk, sheet))[0]
    import_sheet(clerk, f"{HEADINGS}two,two@example.com,2,\n")
    assert roles_of("two") == ["staff 0008", "staff 2"]
