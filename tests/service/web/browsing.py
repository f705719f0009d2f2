"""People at a browser, with a mouse or with only a keyboard."""

import os
from pathlib import Path

PASSWORD = "a long password"


def keep_picture(page, name):
    if folder := os.environ.get("PLANTOPS_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)


class WithMouse:
    def __init__(self, page):
        self.page = page

    def press(self, target):
        target.click()

    def type(self, label, text):
        self.page.get_by_label(label, exact=True).fill(text)

    def follow(self, name, within=None):
        with self.page.expect_navigation():
            self.press((within or self.page).get_by_role("link", name=name, exact=True))

    def send(self, name, within=None):
        with self.page.expect_navigation():
            self.press((within or self.page).get_by_role("button", name=name))

    def sign_in(self, address, name):
        self.page.goto(address)
        self.follow("Sign in")
        self.type("Name", name)
        self.type("Password", PASSWORD)
        self.send("Sign in")


class WithKeyboard(WithMouse):
    def reach(self, target):
        element = target.element_handle()
        for _ in range(150):
            if element.evaluate("it => it === document.activeElement"):
                return
            self.page.keyboard.press("Tab")
        raise AssertionError(f"the Tab key does not lead to {target}")

    def press(self, target):
        self.reach(target)
        self.page.keyboard.press("Enter")

    def type(self, label, text):
        self.reach(self.page.get_by_label(label, exact=True))
        self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.type(text)
