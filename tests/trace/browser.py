"""Drives headless Chromium through its debugging pipe, so no port or driver is needed."""

import base64
import fcntl
import json
import os
import select
import shutil
import subprocess

from harness import PATIENCE

FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --remote-debugging-pipe""".split()

READY = """new Promise((resolve, reject) => {
    addEventListener("error", reject);
    addEventListener("unhandledrejection", reject);
    const look = () => document.body?.dataset.ready ? resolve() : setTimeout(look, 10);
    look();
})"""


class Browser:
    def __init__(self, profile):
        program = os.environ.get("FAULTLINE_CHROMIUM") or shutil.which("chromium")
        assert program, "Chromium is missing; `make test-all` installs it"
        their_input, self.commands = os.pipe()
        self.replies, their_output = os.pipe()

        def connect():
            spares = [fcntl.fcntl(end, fcntl.F_DUPFD, 5) for end in (their_input, their_output)]
            for number, spare in enumerate(spares, 3):
                os.dup2(spare, number)

        sandbox = ["--no-sandbox"] if os.geteuid() == 0 else []  # it refuses root otherwise
        self.log = profile / "errors.log"
        with open(self.log, "wb") as log:
            self.process = subprocess.Popen(
                [program, *FLAGS, *sandbox, f"--user-data-dir={profile}", "about:blank"],
                stdout=subprocess.DEVNULL, stderr=log, preexec_fn=connect, close_fds=False,
            )
        os.close(their_input)
        os.close(their_output)
        self.received, self.events, self.count, self.session = b"", [], 0, {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")
        self.call("Emulation.setDeviceMetricsOverride", width=1366, height=900,
                  deviceScaleFactor=1, mobile=False)

    def close(self):
        os.close(self.commands)  # which tells it to exit
        self.process.wait(PATIENCE)
        os.close(self.replies)

    def receive(self):
        while b"\0" not in self.received:
            assert select.select([self.replies], [], [], PATIENCE)[0], "Chromium does not answer"
            data = os.read(self.replies, 1 << 20)
            assert data, f"Chromium has ended:\n{self.log.read_text(errors='replace')[-2000:]}"
            self.received += data
        text, _, self.received = self.received.partition(b"\0")
        message = json.loads(text)
        if "method" in message:
            self.events.append(message)
        return message

    def call(self, method, **parameters):
        self.count += 1
        request = {"id": self.count, "method": method, "params": parameters, **self.session}
        os.write(self.commands, json.dumps(request).encode() + b"\0")
        while (reply := self.receive()).get("id") != self.count:
            pass
        assert "error" not in reply, reply
        return reply["result"]

    def evaluate(self, code):
        reply = self.call("Runtime.evaluate", expression=code, returnByValue=True,
                          awaitPromise=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def open(self, path, theme="light"):
        self.events.clear()
        self.url = path.as_uri()
        self.call("Emulation.setEmulatedMedia",
                  features=[{"name": "prefers-color-scheme", "value": theme}])
        self.call("Page.navigate", url=self.url)
        while not any(event["method"] == "Page.loadEventFired" for event in self.events):
            self.receive()
        assert not self.complaints()
        self.evaluate(READY)

    def complaints(self):
        """Console messages, exceptions, and requests for anything but the page itself."""
        noisy = ("Runtime.consoleAPICalled", "Runtime.exceptionThrown", "Log.entryAdded")
        return [
            event for event in self.events
            if event["method"] in noisy or event["method"] == "Network.requestWillBeSent"
            and event["params"]["request"]["url"] != self.url
        ]

    def texts(self, selector):
        found = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.evaluate(f"{found}.map(element => element.textContent)")

    def text(self, selector):
        [text] = self.texts(selector)
        return text

    def press(self, key):
        for kind in ("keyDown", "keyUp"):
            self.call("Input.dispatchKeyEvent", type=kind, key=key)

    def click(self, selector, across=0.5, drag_to=None):
        """With the mouse, at a share of the element's width."""
        box = self.evaluate(f"""(element => {{
            element.scrollIntoView({{block: "nearest"}});
            return element.getBoundingClientRect().toJSON();
        }})(document.querySelector({json.dumps(selector)}))""")
        for what, at in (("Moved", across), ("Pressed", across), ("Released", drag_to or across)):
            self.call("Input.dispatchMouseEvent", type=f"mouse{what}", button="left", clickCount=1,
                      x=box["x"] + at * box["width"], y=box["y"] + box["height"] / 2)

    def picture(self, **options):
        return base64.b64decode(self.call("Page.captureScreenshot", **options)["data"])
