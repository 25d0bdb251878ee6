"""What each release in tests/released offered still works. test_install.py runs its programs."""

import json
import re

import released
from harness import BINARY, BUILD, ROOT, Case


class Release_0_1_0(Case):
    data = ROOT / "tests/released/0.1.0"

    def test_its_commands_and_files_give_its_json_fields(self):
        released.prepare(self.dir, self.data)
        for line in (self.data / "fields.txt").read_text().splitlines():
            command, _, listed = line.partition(": ")
            with self.subTest(command):
                given = {field.strip() for field in released.fields_of(BINARY, command, self.dir)}
                self.assertEqual(set(filter(None, listed.split(", "))) - given, set())

    def test_its_flags_remain(self):
        self.assertEqual(set((self.data / "flags.txt").read_text().splitlines()) - released.flags(BINARY), set())

    def test_its_saved_plan_is_the_one_that_runs(self):
        released.prepare(self.dir, self.data)
        self.pathswitch("plan", "--config", "saved.cfg", "--out", "again.plan")
        old, new = (json.loads((self.dir / name).read_text()) for name in ("guarantee.plan", "again.plan"))
        self.assertEqual((new["tokens"], new["frame"]), (old["tokens"], old["frame"]))

    def test_its_c_interface_compiles_and_links(self):
        text = (self.data / "interface.c").read_text()
        names = re.findall(r"^extern [^(]*\b(psw_\w+) \(", text, re.M)
        self.assertGreater(len(names), 70)
        source = self.write("use.c", text + f"void *used[] = {{{', '.join(names)}}};\nint main(void) {{}}\n")
        library = BUILD / "dataplane/library/libpathswitch.so"
        released.output_of("cc", "-Wall", "-Werror", f"-I{ROOT}/lib/include", source, library, "-o", self.dir / "use")


class Release_0_2_0(Release_0_1_0):
    data = ROOT / "tests/released/0.2.0"
