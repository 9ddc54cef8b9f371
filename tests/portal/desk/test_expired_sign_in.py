"""Forms that are sent after the sign-in has expired."""

from django.contrib.sessions.models import Session

from portal.models import Comment
from tests.support.desk import R_PLAN, X_PLAN, row, send
from tests.support.forms import PageForm
from tests.support.world import PASSWORD


def test_a_form_that_outlived_its_sign_in_leads_back_to_its_page_and_quotes_the_text(clock, users, sign_in):
    send(*X_PLAN, *R_PLAN)
    page, client = f"/desk/mismatches/{row('GX').pk}/", sign_in(users["x"])
    form = PageForm.at(client, page, "Add the comment").fill(text="A long answer")
    Session.objects.all().delete()
    asked = form.send(follow=True, headers={"Referer": f"http://testserver{page}", "Accept": "text/html"})
    assert "your sign-in had expired" in asked.text
    back = PageForm(client, asked, "Sign in").fill(username="x", password=PASSWORD).send(follow=True)
    assert back.request["PATH_INFO"] == page
    assert "<blockquote>A long answer</blockquote>" in back.text
    assert not Comment.objects.exists()


def test_a_script_whose_sign_in_has_expired_leaves_no_message(db, client):
    asked = client.post("/tokens/", follow=True, headers={"Accept": "*/*"})
    assert asked.request["PATH_INFO"] == "/sign-in/"
    assert "had expired" not in asked.text
