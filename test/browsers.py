"""Real Chromium, with no window."""

import os
import shutil


def open_browser():
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    flags = [
        'headless',
        'disable-gpu',
        'disable-quic',
        'no-first-run',
        'disable-background-networking',
    ]
    flags += ['disable-component-update', 'disable-sync', *['no-sandbox'] * (os.geteuid() == 0)]
    for flag in flags:
        options.add_argument(f'--{flag}')
    options.set_capability('goog:loggingPrefs', {'browser': 'ALL'})
    return webdriver.Chrome(options, webdriver.ChromeService(shutil.which('chromedriver')))


def wait_for_text(browser, element, text, seconds=30):
    from selenium.webdriver.support.wait import WebDriverWait

    def shown():
        return browser.execute_script(
            f"const e = document.getElementById('{element}'); return e.hidden ? '' : e.textContent"
        )

    try:
        WebDriverWait(browser, seconds, 0.1).until(lambda _: text in shown())
    except Exception:
        raise AssertionError(f'{text!r} is not in {shown()!r}') from None
