// The server's routes, as docs/app.md describes them.

export interface Option {
  name: string;
  type: "flag" | "integer" | "number" | "text" | "choice" | "file";
  help: string;
  placeholder: string;
  choices: string[];
  least: number | null;
  most: number | null;
}

export interface Step {
  name: string;
  summary: string;
  arguments: string;
  words: number | null;
  least_inputs: number;
  most_inputs: number | null;
  chainable: boolean;
  options: Option[];
  kinds: { name: string; summary: string; options: string[] }[];
}

export interface App {
  version: string;
  folder: string;
  upload_bytes: number;
  opened: string[];
  steps: Step[];
}

export interface Entry {
  name: string;
  kind: "result" | "data" | "folder";
  bytes: number;
  modified: number;
}

export type Values = Record<string, string>;

export interface Link {
  name: string;
  words: string[];
  options: Values;
}

export interface Job {
  id: number;
  steps: string[];
  inputs: string[];
  state: "waiting" | "running" | "done" | "failed" | "cancelled";
  stage: string;
  fraction: number;
  error: string;
  outputs: string[];
}

export interface Summary {
  command: string;
  sample: string;
  summary: string[];
  warnings: string[];
  settings: Record<string, { value: string; origin: string } | undefined>;
  inputs: { name: string; hash: string }[];
  command_line: string;
  version: string;
  [fact: string]: unknown;
}

export interface Rows {
  columns: { name: string; text: boolean }[];
  rows: string[][];
}

export function records({ columns, rows }: Rows): Values[] {
  return rows.map((row) => Object.fromEntries(columns.map(({ name }, i) => [name, row[i]])));
}

export interface TableInfo {
  name: string;
  rows: number;
}

export function address(route: string, name = "", query: Values = {}): string {
  const path = name && "/" + name.split("/").map(encodeURIComponent).join("/");
  const search = Object.entries(query).map(([key, value]) => `${key}=${encodeURIComponent(value)}`);
  return `api/${route}${path}${search.length ? "?" : ""}${search.join("&")}`;
}

export async function call(url: string, method = "GET", body?: unknown): Promise<Response> {
  const json =
    body === undefined
      ? {}
      : { headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(url, { method, ...json }).catch(() => {
    throw new Error("Penning is not answering.\nStart penning serve again, then reload this page.");
  });
  if (!response.ok) throw new Error(((await response.json()) as { error: string }).error);
  return response;
}

export async function get<T>(route: string, name = "", query: Values = {}): Promise<T> {
  return (await call(address(route, name, query))).json() as Promise<T>;
}

const arrayTypes = { float64: Float64Array, float32: Float32Array, uint32: Uint32Array };

interface PackedHeader {
  axis?: string;
  arrays: Record<
    string,
    { type: keyof typeof arrayTypes; offset: number; length: number; values?: string[] } | undefined
  >;
}

export class Packed {
  readonly header: PackedHeader;
  private readonly start: number;

  constructor(private readonly bytes: ArrayBuffer) {
    const length = new Uint32Array(bytes, 0, 1)[0];
    this.header = JSON.parse(
      new TextDecoder().decode(new Uint8Array(bytes, 4, length)),
    ) as PackedHeader;
    this.start = 4 + length;
  }

  static async get(route: string, name: string, query: Values = {}): Promise<Packed> {
    return new Packed(await (await call(address(route, name, query))).arrayBuffer());
  }

  array<T extends keyof typeof arrayTypes>(
    name: string,
    type: T,
  ): InstanceType<(typeof arrayTypes)[T]> | undefined {
    const entry = this.header.arrays[name];
    if (entry?.type !== type) return undefined;
    const array = new arrayTypes[type](this.bytes, this.start + entry.offset, entry.length);
    return array as InstanceType<(typeof arrayTypes)[T]>;
  }
}

/** Saves a reply under the name that the server gave it. */
export async function save(response: Response): Promise<void> {
  const link = document.createElement("a");
  link.download = decodeURIComponent(
    response.headers.get("Content-Disposition")?.split("''")[1] ?? "penning",
  );
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
