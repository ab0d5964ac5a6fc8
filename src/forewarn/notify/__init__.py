"""Tell people about new alarms, once each, by e-mail, chat or webhook."""

from forewarn.notify.delivery import Delivery, Notice, addresses_from_environment, send_new

__all__ = ["Delivery", "Notice", "addresses_from_environment", "send_new"]
