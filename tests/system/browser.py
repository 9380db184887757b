"""Headless Chromium, driven through its DevTools protocol on a pair of pipes."""
import base64
import json
import os
import pathlib
import select
import shutil
import subprocess
import tempfile
import time

TIMEOUT = 120
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-extensions --disable-dev-shm-usage "
    "--no-proxy-server --remote-debugging-pipe"
).split()
ONLY_LOOPBACK = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"


class Browser:
    """Clicks and keys are real input events. `problems` gets the page's exceptions and errors."""

    def __init__(self, width=1366, height=768):
        self.folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        flags = [*FLAGS, ONLY_LOOPBACK, f"--user-data-dir={self.folder.name}"]
        flags += ["--no-sandbox"] if os.geteuid() == 0 else []
        chromium = shutil.which("chromium")
        assert chromium, "chromium is not installed; 'make test-setup' installs it"
        # It takes commands on descriptor 3, and answers on 4.
        self.process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", chromium, *flags],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        self.unread, self.sent, self.session = b"", 0, {}
        self.problems, self.requests = [], []
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)
        self.call("Emulation.setFocusEmulationEnabled", enabled=True)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.stdin.close()
        try:
            self.process.wait(30)
        finally:
            self.process.kill()
            self.folder.cleanup()

    def receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], TIMEOUT)[0], "Chromium is silent"
            more = self.process.stdout.read(1 << 20)
            assert more, "Chromium has ended"
            self.unread += more
        message, self.unread = self.unread.split(b"\0", 1)
        return json.loads(message)

    def call(self, method, **params):
        self.sent += 1
        command = {"id": self.sent, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(command).encode() + b"\0")
        while (message := self.receive()).get("id") != self.sent:
            event, details = message.get("method"), message.get("params")
            if event == "Network.requestWillBeSent":
                self.requests.append(details["request"]["url"])
            elif event == "Runtime.exceptionThrown" or (
                event == "Log.entryAdded" and details["entry"]["level"] == "error"
            ):
                self.problems.append(details)
        assert "error" not in message, message
        return message["result"]

    def evaluate(self, script):
        answer = self.call(
            "Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True
        )
        assert "exceptionDetails" not in answer, (script, answer)
        return answer["result"].get("value")

    def wait(self, script):
        deadline = time.monotonic() + TIMEOUT
        while not (value := self.evaluate(script)):
            assert time.monotonic() < deadline, f"never true: {script}\n{self.problems}"
            time.sleep(0.03)
        return value

    def settle(self):
        """Until the page has been idle through two frames."""
        self.wait(
            """(async () => {
                for (let i = 0; i < 2; i++) {
                    await new Promise(requestAnimationFrame);
                    if (document.body?.getAttribute("aria-busy") !== "false") return false;
                }
                return true;
            })()"""
        )

    def leave(self):
        self.call("Page.navigate", url="about:blank")
        self.wait("location.href === 'about:blank'")

    def open(self, url):
        self.leave()
        self.call("Page.navigate", url=url)
        self.wait("document.querySelector('#when')?.textContent")
        self.settle()

    def back(self):
        here = json.dumps(self.evaluate("location.href"))
        self.evaluate("history.back()")
        self.wait(f"location.href !== {here}")
        self.settle()

    def texts(self, selector):
        found = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.evaluate(f"{found}.map((each) => each.textContent)")

    def text(self, selector):
        (text,) = self.texts(selector)
        return text

    def find(self, selector, text=""):
        """Waits for an element that has the text, and returns a point on it."""
        return self.wait(
            f"""(() => {{
                const found = [...document.querySelectorAll({json.dumps(selector)})]
                    .find((each) => each.textContent.includes({json.dumps(text)}));
                if (!found) return null;
                found.scrollIntoView({{block: "nearest"}});
                const box = found.getClientRects()[0];
                return box && {{x: box.x + Math.min(box.width / 2, 20), y: box.y + box.height / 2}};
            }})()"""
        )

    def click_at(self, point, count=1):
        for kind in ("mousePressed", "mouseReleased"):
            self.call(
                "Input.dispatchMouseEvent", type=kind, button="left", clickCount=count, **point
            )
        self.settle()

    def click(self, selector, text=""):
        self.click_at(self.find(selector, text))

    def press(self, *keys, modifiers=0):
        for key in keys:
            text = {"Enter": "\r"}.get(key, key if len(key) == 1 else "")
            self.call(
                "Input.dispatchKeyEvent", type="keyDown", key=key, text=text, modifiers=modifiers
            )
            self.call("Input.dispatchKeyEvent", type="keyUp", key=key)
            self.settle()

    def type(self, text):
        self.call("Input.insertText", text=text)

    def screenshot(self, path):
        pathlib.Path(path).write_bytes(base64.b64decode(self.call("Page.captureScreenshot")["data"]))
