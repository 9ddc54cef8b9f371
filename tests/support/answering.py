"""Answering a file's questions on a page."""

from tests.support.forms import PageForm, parse


def radio_of(page, answer):
    """The field and the value that choose an answer."""
    radio = parse(page).select_one(f'input[type=radio][value="={answer}"]')
    return {radio["name"]: radio["value"]}


def answer_on(client, page, answer):
    return PageForm(client, page, "Check again").fill(**radio_of(page, answer)).send(follow=True)
