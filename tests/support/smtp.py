"""A real mail server on a free local port."""

import email
import email.policy
import socket

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult


class MailServer(Controller):
    """It asks for a password, and answers the addresses in `refusals` with their lines."""

    def __init__(self):
        self.messages, self.refusals = [], {}
        self._listener = socket.create_server(("127.0.0.1", 0))
        host, port = self._listener.getsockname()
        self.url = f"smtp://portal:s%40cret@{host}:{port}"
        super().__init__(self, host, port, auth_require_tls=False, authenticator=self._check_password)

    def _create_server(self):
        return self.loop.create_server(self._factory_invoker, sock=self._listener)

    def _check_password(self, server, session, envelope, mechanism, given):
        return AuthResult(success=(given.login, given.password) == (b"portal", b"s@cret"), handled=False)

    async def handle_RCPT(self, server, session, envelope, address, options):
        if not session.authenticated:
            return "530 Sign in first"
        if address not in self.refusals:
            envelope.rcpt_tos.append(address)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        self.messages.append((envelope.rcpt_tos, message))
        return "250 OK"

    def mail_to(self, address):
        return [message for recipients, message in self.messages if recipients == [address]]
