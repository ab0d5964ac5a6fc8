from forewarn.web.accounts.models import Account


def fill(seed: int) -> None:
    pass


def welcome(account: Account) -> None:
    pass
