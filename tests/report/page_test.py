"""Reports in headless Chromium. No test may see a console error or a request."""

import json
import os
import shutil
import unittest

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait

import controller
import model_programs
import workloads
from controller import MARKUP, OUTCOMES, ROOT, SOURCES, shown

LABELS = dict(zip(OUTCOMES, ("Benign", "Silent corruption", "Trap", "Hang", "Detected")))


def start_browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking",
                 "disable-component-update", "disable-sync", "window-size=1400,1000"):
        options.add_argument("--" + flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root without it.
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)


class PageTest(controller.ControllerTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.browser = start_browser()
        cls.addClassCleanup(cls.browser.quit)
        cls.browser.get("about:blank")
        cls.browser.get_log("performance")

    def setUp(self):
        self.opened = []

    def tearDown(self):
        self.assertEqual(self.browser.get_log("browser"), [])
        events = [json.loads(entry["message"])["message"] for entry in self.browser.get_log("performance")]
        urls = [event["params"]["request"]["url"] for event in events
                if event["method"] == "Network.requestWillBeSent"]
        self.assertEqual([url for url in urls if not url.startswith("data:")], self.opened)

    def open(self, *command):
        """Returns what the command prints as JSON."""
        page = self.folder / f"{self.id()}.{len(self.opened)}.html"
        printed = json.loads(self.bec(*command, "-o", page, "--format=json"))
        self.opened.append(page.as_uri())
        self.browser.get(page.as_uri())
        WebDriverWait(self.browser, 120, poll_frequency=0.05).until(lambda _: self.all("main"))
        return printed

    def all(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        return self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map((node) => node.textContent)", selector)

    def text(self, selector):
        (only,) = self.texts(selector)
        return only

    def click(self, selector, holding=""):
        index = next(index for index, text in enumerate(self.texts(selector)) if holding in text)
        target = self.all(selector)[index]
        self.browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", target)
        target.click()

    def click_map(self, across, down):
        """At shares of its width and height."""
        canvas = self.all("canvas")[0]
        self.browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", canvas)
        x, y = (across - 0.5) * canvas.size["width"], (down - 0.5) * canvas.size["height"]
        mouse = webdriver.ActionChains(self.browser, duration=0)
        mouse.move_to_element_with_offset(canvas, x, y).click().perform()

    def assert_replays(self, section):
        """Runs each command that the section offers, and returns their faults."""
        faults = []
        titles = self.texts(f"{section} .outcome-title")
        for title, command in zip(titles, self.texts(f"{section} .command code"), strict=True):
            replay = self.call("sh", "-c", f'bec() {{ "$BEC" "$@"; }}; {command} --format json')
            faults.append(json.loads(replay.stdout))
            self.assertIn(LABELS[faults[-1]["outcome"]], title, command)
        self.assertTrue(faults)
        return faults

    def test_it_opens_on_the_answer(self):
        report = self.open("report", "weak.db")
        self.assertRegex(self.text("h1"), f"^{report['outcomes']['sdc']:,} of {report['fault_space']:,} ")
        self.assertCountEqual(self.texts(".tile b"), [f"{count:,}" for count in report["outcomes"].values()])
        for scope in ("function", "line", "variable", "register"):
            worst = report[scope + "s"][:4]
            self.assertEqual(self.texts(f".by-{scope} .name")[:4], [row["name"] for row in worst])
            self.assertEqual(self.texts(f".by-{scope} .count")[:4],
                             [f"{row['outcomes']['sdc']:,}" for row in worst])
        self.assertEqual(self.texts(".warning"), [])
        for fact in (report["sha256"], "max-steps", self.bec("--version").splitlines()[0], "flips one bit"):
            self.assertIn(fact, self.text("#record"))
        self.click("header button", "Hangs")
        self.assertEqual(self.texts(".by-variable .name")[0], "tick")

    def test_it_leads_from_what_to_fix_to_the_code(self):
        report = self.open("report", "weak.db")
        worst = report["values"][:4]
        self.assertEqual(self.texts("h2")[0], "What to fix")
        self.assertEqual(self.texts("#fix b.name")[:4], [row["name"] for row in worst])
        self.assertEqual(self.texts("#fix .count")[:4], [f"{row['outcomes']['sdc']:,}" for row in worst])
        self.assertEqual(self.texts("#fix .wait")[0], f"{worst[0]['wait']:,} steps")
        self.assertRegex(self.text("#fix .command code"), "^bec harden weak.db ")
        self.assertEqual("0x" + self.text(".assembly .chosen .number"), worst[0]["producers"][0])

        def chosen_count(pane):
            return int(self.text(f".{pane} .row.chosen .count").replace(",", ""))

        def sdc_of(table, name):
            return next(row["outcomes"]["sdc"] for row in report[table] if row["name"] == name)

        self.click("#fix .origin-of", "integral += error;")
        address = "0x" + self.text(".assembly .chosen .number")
        self.assertRegex(self.text(".products"), "produces integral, .* used at weak.c:8")
        self.assertEqual(chosen_count("source"), sdc_of("producer_lines", "weak.c:8"))
        self.assertEqual(chosen_count("assembly"), sdc_of("producers", address))
        self.click(".charge button", "while it runs")
        self.assertEqual(chosen_count("source"), sdc_of("lines", "weak.c:8"))
        self.assertEqual(chosen_count("assembly"), sdc_of("instructions", address))

        self.click("#fix .use", "weak.c:7")
        self.assertIn("setpoint - read_speed()", self.text(".source .row.chosen"))
        self.assertIn("setpoint in regulate", self.text("#map dl"))
        self.assertEqual(self.assert_replays("#map")[0]["outcome"], "sdc")
        self.click("header button", "Hangs")
        self.assertEqual(self.texts("#fix b.name")[0], "tick")

    def test_from_a_function_to_a_line_to_a_bit(self):
        report = self.open("report", "weak.db")
        self.click(".by-function .rank", "regulate")
        self.assertEqual(self.text(".assembly option:checked").split()[0], "regulate")
        self.click(".crumb", "regulate")
        self.click(".source button.row", "integral += error;")
        self.assertRegex(self.text(".assembly .chosen"), r"add .*weak\.c:8")
        address = "0x" + self.text(".assembly .chosen .number")
        sdc = next(row["outcomes"]["sdc"] for row in report["instructions"] if row["name"] == address)
        by_register = [int(count.replace(",", "")) for count in self.texts(".bit-row .count") if count]
        self.assertEqual(sum(by_register), sdc)

        register = self.texts(".bit-row .name")[self.texts(".bit-row .label").index("integral")]
        self.click(f".cell[title^='{register} bit 2:']")
        self.assertEqual(self.text("#code .detail h3"), f"Bit 2 of {register}")
        for fault in self.assert_replays("#code"):
            self.assertEqual((hex(fault["address"]), fault["register"], fault["bit"]), (address, register, 2))

    def of_model(self, program, options):
        results = f"{program} {options}.db"
        return model_programs.campaign(self.folder, results, program, *options.split())

    def test_memory_has_a_map_of_addresses(self):
        report = self.open("report", self.of_model("ledger", "--model=memory"))
        for scope in ("area", "variable", "field", "frame"):
            self.assertEqual(self.texts(f".by-{scope} .name")[0], report[scope + "s"][0]["name"])
        self.click(".by-field .rank", "copies[]")
        self.assertRegex(self.text("#map dl"), r"copies\[\] in on_stack.*stack.*Frameon_stack")
        (chosen,) = self.assert_replays("#map")
        self.assertEqual(chosen["outcome"], "sdc")
        self.all("canvas")[0].send_keys(Keys.PAGE_UP)
        self.assertLess(int(self.assert_replays("#map")[0]["register"], 16), int(chosen["register"], 16))
        for across, down in [(0.3, 0.15), (0.6, 0.4), (0.95, 0.5), (0.5, 0.9)]:
            self.click_map(across, down)
            self.assert_replays("#map")
        self.click(".by-function .rank", "on_heap")
        self.assertEqual(self.text(".assembly option:checked").split()[0], "on_heap")
        self.click("#fix .origin-of", "copies")
        self.assertIn("words[index] =", self.text(".source .row.chosen"))
        self.assertNotIn("register", self.text("#where") + self.text("#record ul:first-of-type"))

    def test_each_model_replays_and_has_no_static_facts(self):
        for options, heading in [
            ("--model=skip --bits=2", "A skip of 2 instructions"),
            ("--model=pc", r"Bit \d+ of pc"),
            ("--bits=byte --effect=set --lasts=forever", r"The byte from bit \d+ of"),
            ("--model=instruction", r"Bit \d+ of the encoding"),
        ]:
            with self.subTest(options):
                self.open("report", self.of_model("gate", options))
                self.assertRegex(self.text("#code .detail h3"), heading)
                self.assert_replays("#code")
                self.click_map(0.5, 0.5)
                self.assert_replays("#map")
                self.assertNotIn("for every input", self.text("#code"))
                self.assertEqual("flip" in self.text("main"), "--bits" not in options)
        self.click("header button", "Traps")
        self.click(".by-function .rank", "matches")
        self.click(".assembly .row", "xor")
        self.assertEqual(len(self.all(".cell")), 16)
        self.click(".cell[title^='instruction bit 6:']")
        self.assertRegex(self.text("#code .detail dl"), r"Becomesand\s+a0")

    def test_pairs_that_fail_only_together(self):
        results = self.of_model("gate", "--model=skip --faults=2")
        joint = self.open("report", results)["joint_failures"]
        self.assertIn("possible pairs", self.text("h1"))
        self.assertIn("ending at granted", self.texts("#pairs h3")[0])
        self.assertEqual(self.texts("#pairs .command code")[0], joint["groups"][0]["command"])
        self.open("compare", results, results)
        self.assertIn("same number of failing pairs", self.text("#comparison h1"))

    def test_campaigns_side_by_side_with_their_rates(self):
        files = [self.of_model("ledger", options) for options in ("--sample=2000", "--model=memory")]
        report = self.open("report", *files, "--register-fit=1e-3", "--memory-fit=1e-4", "--clock=8MHz")
        silent = [f"{each['outcomes']['sdc']:,}" for each in report["campaigns"]]
        self.assertEqual(self.texts("#campaigns td")[:2], silent)
        total = report["failure_rate"]["sum"]["outcomes"]["failing"]["fit"]
        shown_total = self.texts("#rates .cards .card:last-child td span")[0][:8]
        self.assertAlmostEqual(float(shown_total) / total, 1, places=2)
        self.click(".sides button", "B:")
        self.assertEqual(self.texts(".by-variable .name")[0], "accounts")
        self.open("compare", files[1], files[1])
        self.assertTrue(self.all(".change-by-frame .pair"))

    def test_inlined_code_shows_its_callers(self):
        self.open("report", "weak.db")
        self.click(".by-line .rank", "4 * error")
        self.assertRegex(" ".join(self.texts(".crumb")), r"^regulateweak\.c:9 duty_forboard\.h:\d+$")
        self.click(".crumb", "regulate")
        self.assertRegex(self.text(".source .row.chosen"), r"set_duty\(clamp.* inlined$")

    def test_a_variable_leads_to_its_register(self):
        self.open("report", "weak.db")
        self.click(".by-variable .rank", "integral")
        self.assertIn("integral in regulate", self.text("#map dl"))
        self.assertEqual(self.assert_replays("#map")[0]["outcome"], "sdc")

    def test_the_map_zooms_and_each_cell_replays(self):
        steps = self.open("report", "weak.db")["steps"]
        self.assertEqual(self.text(".range"), f"Steps 0 to {steps - 1:,}")
        outcomes = set()
        for across, down in [(0.2, 0.12), (0.4, 0.16), (0.9, 0.2), (0.5, 0.24), (0.7, 0.4), (0.3, 0.8)]:
            self.click_map(across, down)
            (fault,) = self.assert_replays("#map")
            self.assertAlmostEqual(fault["step"] / steps, across, delta=0.06)
            outcomes.add(fault["outcome"])
        self.assertGreaterEqual(len(outcomes), 3)

        for _ in range(4):
            self.click(".zoom-in")
        first, last = (int(word.replace(",", "")) for word in self.text(".range").split()[1::2])
        self.assertTrue(first <= fault["step"] <= last < first + 40)
        self.all("canvas")[0].send_keys(Keys.ARROW_RIGHT, Keys.ARROW_UP)
        (moved,) = self.assert_replays("#map")
        self.assertEqual((moved["step"], moved["bit"]), (fault["step"] + 1, fault["bit"] + 1))

    def test_users_text_stays_text(self):
        self.open("report", self.hostile_campaign())
        self.assertEqual(self.text("header .name"), controller.HOSTILE_PROGRAM)
        self.assertIn("integral += error; // \\xff" + MARKUP, self.texts("#fix .context"))
        self.click(".by-function .rank", shown(controller.HOSTILE_SYMBOL))
        self.click(".crumb", controller.HOSTILE_FILE)
        self.assertIn("    integral += error; // \\xff" + MARKUP, self.texts(".source .text"))
        self.assertIn(shown(controller.HOSTILE_FOLDER), self.text("#record"))
        self.assertEqual(self.all("img, u"), [])
        self.assert_replays("#code")

    def test_partial_results_say_so(self):
        self.open("report", self.campaign("sample", "--sample", "2000"))
        self.assertIn("sample of 2,000 faults", self.text("#answer .warning"))
        self.assertRegex(self.text("#answer"), "About .*95%: ")
        self.assert_replays("#code")
        self.open("report", self.campaign("shard", "--shard", "0/3"))
        self.assertIn("shard 0/3", self.text("#answer .warning"))
        self.open("report", self.unfinished("unfinished.db"))
        self.assertIn("unfinished", self.text("#answer .warning"))

    def test_a_campaign_that_cannot_show_corruption_says_so_first(self):
        report = self.open("report", self.campaign("blind", "--until", "regulate"))
        self.assertIn("cannot show", report["warnings"][0])
        self.assertIn("cannot show", self.text("#answer > .warning:first-child"))

    def test_faults_are_listed_by_ending(self):
        report = self.open(
            "report", self.campaign("endings", "--until", "set_duty@3", "--until", "safe_state")
        )
        self.assertEqual(self.texts(".endings dt"), ["set_duty@3", "safe_state"])
        self.assertIn(f"{report['endings']['set_duty@3']:,} faults: as in", self.texts(".endings dd")[0])

    def test_a_window_narrows_the_map_and_not_the_counts(self):
        report = self.open("report", "weak.db", "--map-from", "1000", "--map-steps", "300")
        self.assertIn(f"{report['outcomes']['sdc']:,}", self.text("h1"))
        self.assertIn("only steps 1,000 to 1,299", self.text("#map .warning"))
        self.assertIn(self.assert_replays("#map")[0]["step"], range(1000, 1300))

    def test_a_stripped_program_still_shows_its_assembly(self):
        self.open("report", self.campaign("stripped", flags=["-s"], compiler=controller.GCC))
        self.assertEqual((self.texts(".by-function .name"), self.all(".source")), (["(no symbol)"], []))
        self.assertIn("ecall ", self.texts(".assembly .mnemonic"))
        self.click(".cell[data-bit='63']")
        self.assertEqual(self.assert_replays("#code")[0]["bit"], 63)

    def test_sources_that_moved_changed_or_are_left_out(self):
        old = self.copy_sources("old")
        results = self.campaign("moved", main=old / "weak.c")
        new = old.rename(self.folder / "new")
        self.open("report", results)
        self.assertIn("was not found", self.text(".source .warning"))
        self.assertTrue(self.all(".source .row.chosen") and self.all(".assembly .row.chosen"))
        self.open("report", results, "--source-map", f"{old}=new")
        self.assertIn("void regulate(", self.text(".source .row.chosen"))
        (new / "weak.c").write_text("\n" + (new / "weak.c").read_text())
        self.open("report", results, "--source-map", f"{old}=new")
        self.assertIn("has changed", self.text(".source .warning"))
        self.open("report", "weak.db", "--no-sources")
        self.assertNotIn("int32_t", self.text("main"))

    def test_the_static_page_shows_the_papers_figure_2(self):
        self.open("analyze", ROOT / "examples" / "years.bec", "--profile")
        self.assertRegex(self.text("h1"), "^681 of ")
        self.click(".assembly .row", "v2 = eq v2, 0")
        self.assertEqual(self.texts(".cell")[:8], ["0", "0", "0", "", "0", "0", "0", ""])
        self.click(".cell.joined[data-bit='3']")
        self.assertRegex(self.texts(".fact")[0], "always 0, .* equivalent to a flip of bit [12] of v2")
        self.assertEqual(self.all("#map, .command"), [])

    def test_the_static_page_of_a_program(self):
        surface = self.open("analyze", "weak.elf")["surface"]
        self.assertRegex(self.text("h1"), f"^{surface:,} of ")
        self.click(".by-function .rank", "read_speed")
        self.click(".assembly .row", "sb ")
        self.click(".cell.masked[data-bit='8']")
        self.assertIn("a flip is masked", self.text(".fact"))

    def cortex_m_program(self):
        source = ROOT / "tests/arm/programs/conditions.S"
        options = workloads.Options("clang", "2", "cortex-m4")
        return workloads.link([source], self.folder / "flags.elf", options)

    def test_flags_have_the_architectures_numbers(self):
        self.bec("campaign", self.cortex_m_program(), "-o", "flags.db")
        self.open("report", "flags.db")
        self.click(".by-function .rank", "main")
        self.click(".assembly .row", "strne")
        self.assertEqual(self.texts(".bit-row .name").count("apsr"), 2)  # Its outcomes, and as an operand.
        self.assertEqual(self.all(".cell[title^='sp bit 1:'], .cell[title^='apsr bit 20']"), [])
        self.click(".cell[title^='apsr bit 30 (Z):']")
        (fault,) = self.assert_replays("#code")
        self.assertEqual((fault["register"], fault["bit"], fault["outcome"]), ("apsr", 30, "sdc"))
        self.all("canvas")[0].send_keys(*[Keys.ARROW_DOWN] * 4)
        self.assertEqual(self.assert_replays("#map")[0]["bit"], 19)
        self.click(".cell[title^='sp bit 2:']")
        self.all("canvas")[0].send_keys(Keys.ARROW_DOWN)
        self.assertEqual(self.assert_replays("#map")[0]["bit"], 2)

        self.open("compare", "weak.db", "flags.db")
        self.assertIn("different instruction sets", self.text("#comparison"))
        self.assertEqual(self.all(".change-by-register"), [])

    def test_flags_on_the_static_page(self):
        self.open("analyze", self.cortex_m_program())
        self.click(".by-function .rank", "main")
        self.click(".assembly .row", "cmp r0, #3")
        self.click(".cell[title^='apsr bit 30 (Z): When written']")
        self.assertIn("always 1, and a flip is not shown to be masked", self.text(".fact"))

    def test_a_comparison(self):
        hardened = self.campaign("hardened", "--detect", "safe_state", main=SOURCES / "hardened.c")
        failing = self.open("compare", "weak.db", hardened)["failing"]
        gain = 100 * (1 - failing["b"] / failing["a"])
        self.assertEqual(self.text("#comparison h1"),
                         f"B has {gain:.1f}% fewer failing faults than A: "
                         f"{failing['b']:,} against {failing['a']:,}.")
        self.assertCountEqual(self.texts(".change-by-variable .name")[:2], ["setpoint", "integral"])
        self.click(".cell.detected")
        self.assertIn("detected", [fault["outcome"] for fault in self.assert_replays("#code")])
        self.click(".sides button", "A:")
        self.assertIn("weak.elf", self.text("#map .command"))


if __name__ == "__main__":
    unittest.main()
