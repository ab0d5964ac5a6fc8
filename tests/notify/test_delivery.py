import json
import logging
import subprocess
import sys

import pytest
from filelock import FileLock

from forewarn.messages import InputError
from forewarn.notify import Delivery, Notice, addresses_from_environment, delivery, send_new

NOTICE = Notice("Cañada/2020-06-17", "Alarm in Cañada", "62 calls where 24 were expected.")


@pytest.fixture
def state(tmp_path):
    return tmp_path / "new folder" / "sent.json"


def test_running_twice_sends_once_to_each_address(state, webhook, mailbox):
    addresses = [webhook.address + "/a", mailbox.address, webhook.address + "/a"]
    assert send_new([NOTICE, NOTICE], state, addresses) == Delivery(sent=2)
    assert send_new([Notice(NOTICE.key, "Day 2", "More calls.")], state, addresses[::-1]) == Delivery()
    assert webhook.received == [("/a", NOTICE.title, NOTICE.body)]
    assert [(to, mail["Subject"]) for to, mail in mailbox.received] == [(["team@example.org"], NOTICE.title)]
    stored = json.loads(state.read_text())
    assert (stored["version"], list(stored["sent"]), stored["waiting"]) == (1, [NOTICE.key], {})


def test_runs_at_the_same_time_send_once(state, webhook):
    program = (
        "import sys, pathlib, apprise; from forewarn.notify import *; print(flush=True); input();"
        "send_new([Notice(key, key, key) for key in 'abc'], pathlib.Path(sys.argv[1]), sys.argv[2:])"
    )
    command = [sys.executable, "-c", program, state, webhook.address]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(command, **pipes) as first, subprocess.Popen(command, **pipes) as second:
        for run in (first, second):
            run.stdout.readline()
        for run in (first, second):
            run.stdin.write(b"\n")
    assert (first.returncode, second.returncode) == (0, 0)
    assert [title for _, title, _ in webhook.received] == ["a", "b", "c"]


def test_a_failed_send_is_retried_after_the_alarm_has_ended(state, webhook, mailbox):
    addresses, mailbox.refusing = [webhook.address, mailbox.address], True
    first = send_new([NOTICE], state, addresses)
    assert (first.sent, first.failed, first.notes[0].warning) == (1, 1, True)
    assert "1 notice was not sent to address 2 (E-Mail)" in str(first.notes[0])
    mailbox.refusing = False
    assert send_new([], state, addresses) == Delivery(sent=1)
    assert send_new([], state, addresses) == Delivery()
    assert (len(webhook.received), len(mailbox.received)) == (1, 1)


def test_a_corrected_address_gets_what_it_missed(state, webhook):
    assert "address 1 is not one that apprise understands" in str(send_new([NOTICE], state, ["nonsense"]).notes[0])
    assert send_new([], state, [webhook.address]) == Delivery(sent=1)


def test_refused_notices_do_not_block_the_others(state, webhook):
    webhook.refusing = set("abc")
    assert send_new([Notice(key, key, key) for key in "abcd"], state, [webhook.address]).failed == 4
    assert send_new([], state, [webhook.address]).sent == 1


def test_secrets_reach_no_log_message_or_file(state, webhook, caplog, capfd):
    caplog.set_level(logging.NOTSET)
    webhook.refusing = {"/hunter2/down"}
    with_password = webhook.address.replace("//", "//user:hunter2@")
    addresses = [with_password + "/hunter2", with_password + "/hunter2/down", "hunter2://hunter2", "json://:hunter2@"]
    result = send_new([NOTICE], state, addresses)
    assert (result.sent, result.failed) == (1, 3)
    assert "HTTP status 503" in str(result.notes[0])
    files = [path.read_text() for path in state.parent.iterdir()]
    assert "hunter2" not in "".join([caplog.text, *capfd.readouterr(), repr(result), *files])


def test_text_stays_text(state, webhook, mailbox):
    notice = Notice("key", "Alarm in A\r\nBcc: other@example.org", "<b>Ñu</b> & C:\\new :smile:")
    send_new([notice], state, [mailbox.address, webhook.address])
    ((to, mail),) = mailbox.received
    assert (to, mail["Bcc"], mail["Subject"]) == (["team@example.org"], None, "Alarm in A Bcc: other@example.org")
    assert (mail.get_content_type(), mail.get_content().strip()) == ("text/plain", notice.body)
    send_new([notice], state, [mailbox.address + "&format=html"])
    assert "&lt;b&gt;" in mailbox.received[1][1].get_body(("html",)).get_content()
    assert webhook.received[0][2] == notice.body


@pytest.mark.parametrize(
    ("content", "words"),
    [("{", "damaged"), ("[]", "damaged"), ('{"version": 1}', "damaged"), ('{"version": 2}', "version")],
)
def test_a_record_that_cannot_be_read_is_kept_and_nothing_is_sent(state, webhook, content, words):
    state.parent.mkdir()
    state.write_text(content)
    with pytest.raises(InputError, match=words):
        send_new([NOTICE], state, [webhook.address])
    assert (state.read_text(), webhook.received) == (content, [])


def test_nothing_is_sent_where_no_record_can_be_kept(state, webhook):
    state.parent.write_text("a file, not a folder")
    with pytest.raises(InputError, match="cannot be kept"):
        send_new([NOTICE], state, [webhook.address])
    assert webhook.received == []


def test_a_run_that_hangs_is_reported(state, webhook, monkeypatch):
    monkeypatch.setattr(delivery, "LOCK_SECONDS", 0)
    state.parent.mkdir()
    with FileLock(f"{state}.lock"):
        assert "Another run" in str(send_new([NOTICE], state, [webhook.address]).notes[0])


def test_addresses_come_from_the_environment(monkeypatch):
    monkeypatch.delenv("FOREWARN_NOTIFY", raising=False)
    assert addresses_from_environment() == []
    monkeypatch.setenv("FOREWARN_NOTIFY", " mailto://host?to=a@example.org,b@example.org,\n json://host/hook ")
    assert addresses_from_environment() == ["mailto://host?to=a@example.org,b@example.org", "json://host/hook"]
