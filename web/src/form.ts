// Forms, made from the options that each step declares.
import type { Link, Option, Step, Values } from "./api";
import { h, select, type Child, type Choice } from "./dom";
import { state } from "./state";
import { heading } from "./text";

// Steps declare their most useful options first; and few peak lists say what their polarity is.
const prominentOptions = 6;
const alwaysProminent = "polarity";

let lastId = 0;

/** The help shows values as a shell needs them, and may be copied. */
const unquoted = (text: string) => text.trim().replace(/^(['"])(.*)\1$/, "$2");

function control(
  option: Option,
  value: string,
  automatic: string,
  set: (value: string) => void,
): HTMLElement {
  if (option.type === "flag") {
    const box: HTMLInputElement = h("input", {
      type: "checkbox",
      checked: value === "true",
      onchange: () => set(box.checked ? "true" : ""),
    });
    return box;
  }
  if (option.type === "choice" || option.type === "file") {
    const files = state.entries.filter(({ kind }) => kind !== "folder").map(({ name }) => name);
    const choices = (option.type === "file" ? files : option.choices).map((choice): Choice => [
      choice,
      choice,
    ]);
    return select([["", option.type === "file" ? "none" : automatic], ...choices], value, set);
  }
  const input: HTMLInputElement = h("input", {
    type: "text",
    value,
    inputmode: option.type !== "text" && "decimal",
    placeholder: automatic,
    spellcheck: "false",
    onchange: () => set(unquoted(input.value)),
  });
  return input;
}

/** `learnt` is what an earlier run used for options that were left empty. */
function optionField(
  option: Option,
  values: Values,
  changed: () => void,
  learnt: Values,
): HTMLElement {
  const id = `field-${++lastId}`;
  const automatic = learnt[option.name] ? `automatic (${learnt[option.name]})` : "automatic";
  const input = control(option, values[option.name] ?? "", automatic, (value) => {
    if (value) values[option.name] = value;
    else delete values[option.name];
    changed();
  });
  input.id = id;
  input.setAttribute("aria-describedby", `${id}-help`);
  const format =
    option.type !== "choice" && option.type !== "file" && option.placeholder.toLowerCase();
  return h(
    "div",
    { class: option.type === "flag" ? "field flag" : "field" },
    h(
      "label",
      { for: id },
      heading(option.name),
      format && format.length > 1 && h("small", {}, ` ${format}`),
    ),
    input,
    h("p", { id: `${id}-help`, class: "hint" }, option.help),
  );
}

function optionsOf(step: Step, link: Link): Option[] {
  const applying = step.kinds.find(({ name }) => name === link.words[0])?.options;
  return applying?.length
    ? step.options.filter(({ name }) => applying.includes(name))
    : step.options;
}

/** The link without the values that its kind does not take. */
export function applicable(step: Step, link: Link): Link {
  const given = optionsOf(step, link).filter(({ name }) => link.options[name]);
  return {
    ...link,
    options: Object.fromEntries(given.map(({ name }) => [name, link.options[name]])),
  };
}

/** Edits `link.options` in place. */
export function optionsForm(
  step: Step,
  link: Link,
  changed: () => void,
  learnt: Values = {},
): Child {
  const options = optionsOf(step, link);
  const isProminent = ({ name }: Option, i: number) =>
    i < prominentOptions || name === alwaysProminent || name in link.options;
  const fields = (wanted: boolean) =>
    options
      .filter((option, i) => isProminent(option, i) === wanted)
      .map((option) => optionField(option, link.options, changed, learnt));
  const others = fields(false);
  return [
    h("div", { class: "fields" }, fields(true)),
    others.length > 0 &&
      h(
        "details",
        { class: "more" },
        h("summary", {}, "More options"),
        h("div", { class: "fields" }, others),
      ),
  ];
}

/** Every option at once, with those that the kind lists first. */
export function allFields(step: Step, link: Link, changed: () => void): Child {
  const order = step.kinds.find(({ name }) => name === link.words[0])?.options ?? [];
  const options = [...optionsOf(step, link)].sort(
    (a, b) => order.indexOf(a.name) - order.indexOf(b.name),
  );
  return h(
    "div",
    { class: "fields" },
    options.map((option) => optionField(option, link.options, changed, {})),
  );
}

/** The arguments that are not files: a kind, or m/z values. */
export function wordsField(step: Step, link: Link, changed: () => void): Child {
  if (step.words === 0) return null;
  const set = (text: string) => {
    link.words = text.split(/[\s,;]+/).filter(Boolean);
    changed();
  };
  const kinds = step.kinds.map(({ name, summary }): Choice => [name, `${name}: ${summary}`]);
  const input: HTMLInputElement | HTMLSelectElement = kinds.length
    ? select(kinds, link.words[0], set, { "data-key": "kind" })
    : h("input", {
        type: "text",
        value: link.words.join(" "),
        required: true,
        onchange: () => set(input.value),
      });
  const label = kinds.length ? "Kind" : heading(step.arguments.replace(/\.+$/, "").toLowerCase());
  return h("label", { class: "field words" }, label, input);
}
