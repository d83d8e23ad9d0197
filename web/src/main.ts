// Starts the app, and shows the page that the address names.
import "./styles/base.css";
import "./styles/pages.css";
import "./styles/explore.css";
import { get, type App } from "./api";
import { button, closeMenusOutside, errorBox, fill, filler, h, type Child } from "./dom";
import { resumeJobs } from "./jobs";
import { attempt, notices } from "./notices";
import { filesPage } from "./pages/files";
import { processPage } from "./pages/process";
import { welcomePage } from "./pages/welcome";
import { drawSidebar, sidebar } from "./sidebar";
import { findEntry, findStep, here, linkTo, refreshEntries, state } from "./state";
import { resultTitle } from "./text";
import { acceptDrops } from "./upload";

const main = h("main", { tabindex: -1 });
const show = filler(main);

async function page(): Promise<Child> {
  const { files, view } = here();
  if (!files.every(findEntry)) await refreshEntries();
  const missing = files.find((file) => !findEntry(file));
  if (missing !== undefined) throw new Error(`${missing} is not in the work folder.`);
  if (files.length) return filesPage(files);
  if (findStep(view.step)?.least_inputs !== 0) return welcomePage();
  return [h("header", { class: "page" }, h("h1", {}, "Tools")), await processPage([])];
}

function navigate(): void {
  document.title = [...here().files.slice(0, 1).map(resultTitle), "Penning"].join(" – ");
  drawSidebar();
  fill(main);
  show(page());
}

async function start(): Promise<void> {
  [state.app] = await Promise.all([get<App>("app"), refreshEntries()]);
  // The token has become a cookie, and should not stay in the history.
  const opened = state.app.opened.filter(findEntry);
  history.replaceState(null, "", location.pathname + (location.hash || linkTo(opened)));
  fill(
    document.body,
    button("Skip to the page", () => main.focus(), { class: "skip" }),
    sidebar(),
    main,
    notices,
  );
  acceptDrops(document.body);
  addEventListener("hashchange", navigate);
  addEventListener("entrieschange", drawSidebar);
  addEventListener("pointerdown", closeMenusOutside);
  navigate();
  attempt(resumeJobs());
}

start().catch((error: unknown) => fill(document.body, errorBox(error)));
