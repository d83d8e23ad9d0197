// The app in Chromium, used as a chemist would. The command line's own output is the reference.
import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, afterEach, before, describe, it } from "node:test";
import type { Browser, Page } from "playwright-core";
import { Lab, laptop, launch, newPage } from "./harness";

let lab: Lab;
let browser: Browser;
let page: Page;
let problems: string[];
/** The rows of `penning assign a.csv`. */
let reference: Record<string, string>[];

function records(csv: string): Record<string, string>[] {
  const [header, ...rows] = csv
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  return rows.map((row) => Object.fromEntries(header.map((name, i) => [name, row[i]])));
}

const press = (name: string) => page.getByRole("button", { name, exact: true }).click();
const openTab = (name: string) => page.getByRole("tab", { name }).click();
const title = (name: string) =>
  page.getByRole("heading", { level: 1, name, exact: true }).waitFor();
const plot = (name: string) => page.getByRole("img", { name, exact: true });
const plain = (text: string | null) => (text ?? "").normalize("NFKC");

async function open(name: string): Promise<void> {
  await page.getByRole("link", { name, exact: true }).click();
  await title(name);
}

async function add(name: string): Promise<void> {
  const chooser = page.waitForEvent("filechooser");
  await press("Add files");
  await (await chooser).setFiles(join(lab.folder, name));
  await title(name);
}

async function saved(action: () => Promise<void>): Promise<Buffer> {
  const download = page.waitForEvent("download");
  await action();
  return readFileSync(await (await download).path());
}

function counts(shown: number, all = reference.length): Promise<void> {
  const text = `${shown.toLocaleString("en-US")} of ${all.toLocaleString("en-US")} peaks`;
  return page.getByText(text, { exact: true }).waitFor();
}

async function drag(name: string, from: number, to: number): Promise<void> {
  const box = await plot(name).boundingBox();
  assert.ok(box);
  await page.mouse.move(box.x + from * box.width, box.y + box.height / 3);
  await page.mouse.down();
  await page.mouse.move(box.x + to * box.width, box.y + box.height / 3, { steps: 3 });
  await page.mouse.up();
  await page.getByRole("button", { name: "Clear filters" }).waitFor();
}

async function range(label: string): Promise<number[]> {
  const end = async (which: string) =>
    Number(await page.getByLabel(`${label} ${which}`).inputValue());
  return [await end("from"), await end("to")];
}

/** Where a.csv would have an ion, by the error of the next assigned peak. */
function measuredAt(mz: number): number {
  const near = reference.find((row) => row.formula && Number(row.mz) > mz);
  return (mz * Number(near?.mz)) / Number(near?.mz_calibrated);
}

function assignAndExplore(): void {
  void it("assigns an uploaded list as the command line does", async () => {
    await add("a.csv");
    assert.equal(await page.getByLabel("Command line").textContent(), "penning assign a.csv");
    await press("Run");
    await title("a.assign");
    await page.getByText("Export", { exact: true }).click();
    assert.deepEqual(records(String(await saved(() => press("Table (CSV)")))), reference);
  });

  void it("fits a laptop's screen", async () => {
    for (const name of ["Spectrum", "Classes", "Van Krevelen", "DBE and carbon", "Mass error"]) {
      const box = await plot(name).boundingBox();
      assert.ok(box && box.width > 240 && box.height > 180, name);
      assert.ok(box.x + box.width <= laptop.width && box.y + box.height <= laptop.height, name);
    }
  });

  void it("shows the peak behind a van Krevelen point", async () => {
    await plot("Van Krevelen").click();
    await page.getByRole("heading", { name: "Runner-ups" }).waitFor();
    const mz = Number(await page.locator("dd").first().textContent());
    const peak = reference.find((row) => Math.abs(Number(row.mz) - mz) < 1e-6);
    assert.equal(
      plain(await page.locator(".inspector h2").textContent()).split(" ")[0],
      peak?.formula,
    );
  });

  void it("finds a peak by formula or m/z, with its isotopologues", async () => {
    const heavy = reference.filter((row) => row.isotopologue === "13C1");
    const search = page.getByRole("searchbox");
    for (const [row, text] of [
      [heavy[0], heavy[0].formula.toLowerCase()],
      [heavy[50], heavy[50].parent_mz],
    ] as const) {
      await search.fill(text);
      await search.press("Enter");
      await page.getByRole("cell", { name: Number(row.mz).toFixed(4) }).waitFor();
    }
  });

  void it("filters, saves what passes, and keeps its place over a reload", async () => {
    const wanted = reference.filter((row) => row.class === "O8" && Number(row.dbe) >= 9);
    await page.getByLabel("Class", { exact: true }).selectOption("O8");
    await page.getByLabel("DBE from").fill("9");
    await counts(wanted.length);
    await page.getByText("Save these peaks").click();
    assert.deepEqual(records(String(await saved(() => press("CSV")))), wanted);
    await page.reload();
    await counts(wanted.length);
  });
}

function figuresAndSettings(): void {
  void it("turns a view into the figure that its command line makes", async () => {
    await page
      .locator(".panel", { has: plot("Van Krevelen") })
      .getByRole("button", { name: "Figure" })
      .click();
    const command = (await page.getByLabel("Command line").textContent()) ?? "";
    assert.match(command, /^penning plot van-krevelen a.assign.penning --class O8 --dbe 9: -o/);
    lab.penning(...command.replace("a.assign.penning", "penning-work/$&").split(" ").slice(1));
    const expected = readFileSync(join(lab.folder, "a.assign.van-krevelen.svg"));
    assert.ok(expected.equals(await saved(() => press("SVG"))));
    assert.equal(String((await saved(() => press("PDF"))).subarray(0, 4)), "%PDF");
  });

  void it("zooms every view by a drag over the spectrum", async () => {
    await open("a.assign");
    await drag("Spectrum", 0.3, 0.4);
    const [low, high] = await range("m/z");
    await counts(reference.filter(({ mz }) => Number(mz) >= low && Number(mz) <= high).length);
  });

  void it("works by keyboard alone", async () => {
    await open("a.assign");
    const focused = () => page.evaluate(() => document.activeElement?.getAttribute("aria-label"));
    await page.getByRole("searchbox").waitFor();
    for (let i = 0; i < 40 && (await focused()) !== "Spectrum"; i++)
      await page.keyboard.press("Tab");
    await page.keyboard.press("ArrowRight");
    await page.getByText(Number(reference[0].mz).toFixed(6)).first().waitFor();
    await page.keyboard.press("+");
    await page.getByRole("button", { name: "Clear filters" }).waitFor();
    await page.getByRole("tab", { name: "Explore" }).focus();
    for (let i = 0; i < 3; i++) await page.keyboard.press("ArrowRight");
    await page.getByRole("cell", { name: reference[0].mz }).first().waitFor();
  });

  void it("shows the report, and the effect of a changed setting", async () => {
    await openTab("Report");
    await page.frameLocator("iframe").locator("svg").first().waitFor();
    await openTab("Settings");
    await page.getByLabel("FDR").fill("0.2");
    await press("Run again");
    await title("a.assign-2");
    await page.getByRole("columnheader", { name: "Before" }).waitFor();
    assert.ok((await page.locator("mark").count()) > 0);
    assert.match((await page.getByLabel("Command line").textContent()) ?? "", /--fdr 0.2/);
  });
}

function chainsAndRuns(): void {
  void it("assigns several samples and compares them in one chain", async () => {
    await add("b.csv");
    await page.getByLabel("Select a.csv").check();
    await press("Assign each, then compare");
    await press("Run");
    await title("samples.compare");
    await openTab("Table");
    await page.getByRole("columnheader", { name: "b", exact: true }).waitFor();
    await openTab("Figures");
    await press("Shared");
    await page.getByText("penning plot shared").waitFor();
  });

  void it("runs a study from its sheet, and again with another setting", async () => {
    writeFileSync(join(lab.folder, "sheet.csv"), "file,sample\na.csv,river\nb.csv,lake\n");
    await add("sheet.csv");
    await press("Run the whole study");
    await press("Run");
    await title("sheet.run");
    await openTab("Settings");
    await page.getByLabel("Blank ratio").fill("5");
    await press("Run again");
    await title("sheet.run-2");
    await openTab("Table");
    await page.getByRole("columnheader", { name: "lake", exact: true }).waitFor();
  });

  void it("starts from an example, and slices a run by a drag over time", async () => {
    await page.getByRole("link", { name: "Penning" }).click();
    await page.getByRole("button", { name: "Chromatographic run" }).click();
    await title("run.assign");
    await drag("Chromatogram", 0.3, 0.4);
    const [from, to] = await range("Time");
    await page.getByText("Save these peaks").click();
    const shown = records(String(await saved(() => press("CSV"))));
    const all = records(lab.penning("convert", "penning-work/run.assign.penning", "-o", "-"));
    const within = ({ rt }: Record<string, string>) => Number(rt) > from && Number(rt) < to;
    assert.ok(shown.length < all.length && shown.some(within));
    assert.equal(shown.filter(within).length, all.filter(within).length);
    await plot("Spectrum").press("ArrowRight");
    await plot("The peak's chromatogram").waitFor();
  });
}

function importedTables(): void {
  void it("explores another program's formulas as they are", async () => {
    const rows = ["255.23295,9,C16H32O2", "121.02950,4,C7H6O2", "136.04040,2,C7H7NO2"];
    writeFileSync(join(lab.folder, "theirs.csv"), ["m/z,Abundance,Formula", ...rows].join("\n"));
    await add("theirs.csv");
    await openTab("Explore");
    await page.getByLabel("Class", { exact: true }).selectOption("O2");
    await counts(2, 3);
    await page.getByLabel("Plot 1").selectOption("H/C and N/C");
    await page
      .locator(".panel", { has: plot("H/C and N/C") })
      .getByRole("button", { name: "Figure" })
      .click();
    await page.getByText("plot van-krevelen theirs.csv --class O2 --element N").waitFor();
  });
}

function openSearch(): void {
  void it("offers a range, calibrants and a largest shift, and passes them on", async () => {
    // Dodecyl sulfate is added to the list, with its 13C and 34S peaks.
    const level = Math.max(...reference.map(({ intensity }) => Number(intensity))) / 20;
    const soap = [
      [265.147904, 1],
      [266.151259, 0.13],
      [267.1437, 0.045],
    ].map(([mz, share]) => `${measuredAt(mz)},${share * level},negative\n`);
    const list = readFileSync(join(lab.folder, "a.csv"), "utf8");
    writeFileSync(join(lab.folder, "soapy.csv"), list + soap.join(""));
    await add("soapy.csv");
    await page.getByText("More options").click();
    await page.getByLabel("Calibrants").waitFor();
    await page.getByLabel(/^m\/z from:to/).fill("200:600");
    await page.getByLabel("Max shift").fill("9");
    await press("Run");
    await title("soapy.assign");
    await openTab("Settings");
    await page.getByText("--mz 200:600 --max-shift 9").waitFor();
  });

  void it("shows each family beside the plots, with the command line's counts", async () => {
    await openTab("Families");
    const result = "penning-work/soapy.assign.penning";
    const families = records(lab.penning("convert", result, "--table", "families", "-o", "-"));
    await page.getByRole("columnheader", { name: "Isotope signature" }).waitFor();
    const column = (n: number) => page.locator(`.families td:nth-child(${n})`).allTextContents();
    assert.ok(families.length > 2);
    assert.deepEqual(
      await column(2),
      families.map(({ elements }) => elements),
    );
    assert.deepEqual(
      await column(3),
      families.map(({ formulas }) => Number(formulas).toLocaleString("en-US")),
    );
    assert.ok((await column(11)).some((cell) => /^34S: \d+ of \d+$/.test(plain(cell))));
  });

  void it("names a known contaminant in the peak's details", async () => {
    await openTab("Explore");
    await page.getByRole("searchbox").fill("C12H26O4S");
    await page.getByRole("searchbox").press("Enter");
    assert.match(
      (await page.locator("dt:text-is('Contaminant') + dd").textContent()) ?? "",
      /detergent/,
    );
  });
}

function oddNames(): void {
  void it("shows samples named like formulas or markup as text, in every tab", async () => {
    const names = ["=1+1", "<b>bold</b>"];
    const rows = [`a.csv,${names[0]},<u>wet`, `b.csv,${names[1]},</svg><u>dry`];
    writeFileSync(join(lab.folder, "odd.csv"), ["file,sample,group", ...rows].join("\n"));
    await add("odd.csv");
    await press("Run");
    await title("odd.run");
    await openTab("Table");
    for (const name of names) await page.getByRole("columnheader", { name, exact: true }).waitFor();
    await page.getByText("Export", { exact: true }).click();
    assert.match(String(await saved(() => press("Table (CSV)"))), /^formula,'=1\+1,<b>bold<\/b>\n/);

    await openTab("Report");
    const report = page.frameLocator("iframe");
    for (const name of names) await report.getByRole("cell", { name }).first().waitFor();
    assert.equal(await report.locator("u, b:text('bold')").count(), 0);
    for (const tab of await page.getByRole("tab").all()) {
      await tab.click();
      await page.waitForLoadState("networkidle");
      assert.equal(await page.locator("u, b").count(), 0);
    }
  });
}

function mishaps(): void {
  void it("says what is wrong with a bad file, and shows its name and cells as text", async () => {
    const name = "<img src=x onerror=alert(1)> & #1+.csv";
    writeFileSync(join(lab.folder, name), "<b>bold</b>,colour\nred,green\n");
    await add(name);
    await press("Run");
    assert.ok((await page.getByRole("alert").textContent())?.includes(name));
    assert.equal(await page.locator("img[src=x], b").count(), 0);
    await press("Dismiss");
  });

  void it("finds a running job again after a reload, and cancels it", async () => {
    const data = { inputs: Array<string>(500).fill("b.csv"), steps: [{ name: "assign" }] };
    await page.request.post(lab.url + "api/jobs", { data });
    await page.reload();
    await press("Cancel");
    await page.getByText("Cancelled.").waitFor();
    assert.ok(readdirSync(lab.work).length < 100);
  });

  void it("stops cleanly, and has its work after a restart", async () => {
    assert.equal(await lab.stop(), 0);
    assert.ok(!readdirSync(lab.work).some((name) => name.startsWith(".")));
    await lab.serve();
    await page.goto(lab.url);
    await open("a.assign");
    await page
      .getByText(`${reference.length.toLocaleString("en-US")} peaks`, { exact: true })
      .waitFor();
  });
}

void describe("the app", () => {
  before(async () => {
    lab = new Lab();
    lab.penning("simulate", "nom", "--seed", "1", "-o", "a.csv");
    lab.penning("simulate", "nom", "--seed", "2", "-o", "b.csv");
    reference = records(lab.penning("assign", "a.csv", "-o", "-"));
    await lab.serve();
    browser = await launch();
    problems = [];
    page = await newPage(browser, lab, problems);
    await page.goto(lab.url);
  });
  afterEach(() => assert.deepEqual(problems.splice(0), []));
  after(async () => {
    await browser.close();
    await lab.close();
  });

  assignAndExplore();
  figuresAndSettings();
  chainsAndRuns();
  importedTables();
  openSearch();
  oddNames();
  mishaps();
});
