// The page of the chosen files: a title, what can be saved, and the tabs that suit them.
import { address, call, get, save, type Rows, type Summary } from "../api";
import { button, fill, filler, h, menu, type Child } from "../dom";
import { explorePage } from "../explore/page";
import { attempt } from "../notices";
import { findEntry, findStep, go, here, refreshEntries, remember } from "../state";
import { counted, heading, resultTitle } from "../text";
import { familiesPage } from "./families";
import { figuresPage } from "./figures";
import { processPage } from "./process";
import { settingsPage } from "./settings";
import { tablePage } from "./table";

type Tabs = Map<string, () => Child | Promise<Child>>;

function addFigures(tabs: Tabs, files: string[], firstKind: string): void {
  const plot = findStep("plot");
  if (plot) tabs.set("figures", () => figuresPage(files, plot, firstKind));
}

function resultTabs(file: string, summary: Summary, columns: string[]): Tabs {
  const tabs: Tabs = new Map();
  const isSpectrum = columns.includes("mz") && columns.includes("intensity");
  const report = address("export", file, { format: "html", inline: "1" });
  const addReport = () =>
    tabs.set("report", () => h("iframe", { src: report, title: "Report", sandbox: "" }));
  if (isSpectrum) tabs.set("explore", () => explorePage(file, summary));
  // Only results with families have this figure; listing the tables would delay the first view.
  if ("outside_search" in summary) tabs.set("families", () => familiesPage(file));
  if (isSpectrum)
    addFigures(tabs, [file], columns.includes("formula") ? "van-krevelen" : "spectrum");
  if ("in_all" in summary) {
    addReport();
    addFigures(tabs, [file], "pca");
  }
  tabs.set("table", () => tablePage(file));
  addReport();
  tabs.set("settings", () => settingsPage(file, summary));
  if (isSpectrum) tabs.set("process", () => processPage([file]));
  return tabs;
}

function dataTabs(files: string[]): Tabs {
  const tabs: Tabs = new Map([["process", () => processPage(files)]]);
  const [file] = files;
  if (files.length === 1 && findEntry(file)?.kind === "data") {
    tabs.set("explore", async () => explorePage(file, await get<Summary>("summary", file)));
    tabs.set("table", () => tablePage(file));
  }
  addFigures(tabs, files, files.length > 1 ? "classes" : "spectrum");
  return tabs;
}

function tabbed(tabs: Tabs): [list: HTMLElement, panel: HTMLElement] {
  const names = [...tabs.keys()];
  const list = h("div", { role: "tablist" });
  const panel = h("div", { role: "tabpanel" });
  const show = filler(panel);
  const open = (name: string) => {
    const onkeydown = (event: KeyboardEvent) => {
      const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (move)
        (
          list.children[(names.indexOf(name) + move + names.length) % names.length] as HTMLElement
        ).click();
    };
    const tab = (each: string) =>
      button(heading(each), () => (remember({ tab: each }), open(each)), {
        role: "tab",
        "aria-selected": String(each === name),
        "data-key": each === name && "tab",
        tabindex: each === name ? 0 : -1,
        onkeydown,
      });
    fill(list, names.map(tab));
    panel.setAttribute("aria-label", heading(name));
    fill(panel);
    show(Promise.resolve().then(tabs.get(name)));
  };
  open(tabs.has(here().view.tab) ? here().view.tab : names[0]);
  return [list, panel];
}

function exportMenu(file: string, columns: string[]): HTMLElement {
  const item = (label: string, format: string) =>
    button(label, () => attempt(call(address("export", file, { format })).then(save)));
  return menu("Export", [
    item("Table (CSV)", "csv"),
    item("Table (Excel)", "xlsx"),
    item("Report (HTML)", "html"),
    columns.includes("intensity") && item("Spectrum (mzML)", "mzML"),
    h("a", { href: address("files", file), download: "" }, "Everything (.penning)"),
  ]);
}

async function remove(files: string[]): Promise<void> {
  if (!confirm(`Delete from the work folder for good?\n\n${files.join("\n")}`)) return;
  for (const file of files.filter((name) => !files.some((other) => name.startsWith(other + "/")))) {
    await call(address("files", file), "DELETE");
  }
  await refreshEntries();
  go([]);
}

/** A result that cannot be read still gets its page, so that it can be deleted. */
async function contents(files: string[]): Promise<[Tabs, Child]> {
  const [file] = files;
  const entry = files.length === 1 ? findEntry(file) : undefined;
  if (entry?.kind !== "result") {
    return [
      dataTabs(files),
      !!entry?.bytes &&
        h("a", { class: "button", href: address("files", file), download: "" }, "Download"),
    ];
  }
  try {
    const summary = await get<Summary>("summary", file);
    const columns = (await get<Rows>("rows", file, { limit: "0" })).columns.map(({ name }) => name);
    return [resultTabs(file, summary, columns), exportMenu(file, columns)];
  } catch (error) {
    return [new Map([["result", () => Promise.reject(error as Error)]]), null];
  }
}

export async function filesPage(files: string[]): Promise<Child> {
  const [tabs, saving] = await contents(files);
  if (here().files.join() !== files.join()) return null;
  const [list, panel] = tabbed(tabs);
  const title = files.length === 1 ? resultTitle(files[0]) : counted(files.length, "file");
  return [
    h(
      "header",
      { class: "page" },
      h("h1", { title: files.join("\n") }, title),
      list,
      saving,
      button("Delete", () => attempt(remove(files)), { class: "quiet" }),
    ),
    panel,
  ];
}
