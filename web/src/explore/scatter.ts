// One point for each formula. Points are first reduced to the tallest of each pixel.
import type { Values } from "../api";
import { channels, colours } from "./colours";
import { padded, type Axis, type Frame, type Pen } from "./frame";
import type { Exploration } from "./model";
import { extent, type NumberColumn, type Range } from "./peaks";
import type { Hit, View } from "./plot";
import { peakHit, stepPeak } from "./spectrum";

export interface ScatterKind {
  name: string;
  title: string;
  x: [NumberColumn, string];
  y: [NumberColumn, string];
  /** What `penning plot` needs to show the same, if the name is not enough. */
  figure?: Values;
}

/** Named as the kinds of `penning plot`. */
export const scatterKinds: ScatterKind[] = [
  { name: "van-krevelen", title: "Van Krevelen", x: ["o_c", "O/C"], y: ["h_c", "H/C"] },
  {
    name: "dbe-carbon",
    title: "DBE and carbon",
    x: ["carbon", "Carbon number"],
    y: ["dbe", "DBE"],
  },
  { name: "error", title: "Mass error", x: ["mz", "m/z"], y: ["error_ppm", "Error (ppm)"] },
  {
    name: "kendrick",
    title: "Kendrick",
    x: ["mz", "m/z"],
    y: ["kendrick_defect", "Kendrick defect (CH₂)"],
  },
  {
    name: "nitrogen",
    title: "H/C and N/C",
    x: ["n_c", "N/C"],
    y: ["h_c", "H/C"],
    figure: { kind: "van-krevelen", element: "N" },
  },
];

// Up to this many points are drawn as smooth discs; more are written straight into pixels.
const mostDiscs = 2500;
const reachPixels = 10;

const usualLimits: Partial<Record<NumberColumn, Range>> = {
  o_c: [0, 1.5],
  h_c: [0, 2.75],
  dbe: [-1, Infinity],
};
const mostOutliers = 0.01;

/** A few odd formulas, such as salt clusters, must not squeeze the rest into a corner. */
function usualRange(column: NumberColumn, values: Float64Array): Range {
  const limits = usualLimits[column];
  if (!limits) return padded(extent(values));
  const known = values.filter(Number.isFinite);
  const usual = known.filter((value) => value >= limits[0] && value <= limits[1]);
  return padded(extent(usual.length >= (1 - mostOutliers) * known.length ? usual : known));
}

function packed(colour: string): number {
  const [red, green, blue] = channels(colour);
  return ((255 << 24) | (blue << 16) | (green << 8) | red) >>> 0;
}

export class Scatter implements View {
  readonly drag = "box";
  private readonly xs: Float64Array;
  private readonly ys: Float64Array;
  /** One peak for each ion that has a formula. */
  private readonly rows: Uint32Array;
  private readonly whole: [Range, Range];
  private ranges: [Range, Range];
  private readonly layer = document.createElement("canvas");

  constructor(
    private readonly model: Exploration,
    private readonly kind: ScatterKind,
    private readonly redraw: () => void,
  ) {
    const { peaks } = model;
    [this.xs, this.ys] = [peaks[kind.x[0]], peaks[kind.y[0]]];
    const rows = new Uint32Array(peaks.count);
    let count = 0;
    for (let row = 0; row < peaks.count; row++) if (this.hasPoint(row)) rows[count++] = row;
    this.rows = rows.subarray(0, count);
    this.ranges = this.whole = [usualRange(kind.x[0], this.xs), usualRange(kind.y[0], this.ys)];
  }

  private hasPoint(row: number): boolean {
    return this.model.peaks.leads[row] > 0 && !Number.isNaN(this.xs[row] + this.ys[row]);
  }

  axes(): [Axis, Axis] {
    return [
      { label: this.kind.x[1], range: this.ranges[0] },
      { label: this.kind.y[1], range: this.ranges[1] },
    ];
  }

  /** For each pixel that has points, the one on top: the tallest that passes the filters. */
  private topRows({ x, y }: Frame): number[] {
    const { xs, ys, rows } = this;
    const { hidden, height } = this.model;
    const { offset: xOffset, factor: xFactor, from: left, to: right } = x;
    const { offset: yOffset, factor: yFactor, from: bottom, to: top } = y;
    const width = Math.ceil(right) + 1;
    const grid = new Int32Array(width * (Math.ceil(bottom) + 1));
    const ranks = new Float32Array(grid.length).fill(-2);
    const taken: number[] = [];
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      const px = xOffset + xs[row] * xFactor;
      const py = yOffset + ys[row] * yFactor;
      if (px < left || px > right || py < top || py > bottom) continue;
      const cell = (py | 0) * width + (px | 0);
      const rank = hidden[row] ? -1 : height[row];
      if (!(rank > ranks[cell])) continue;
      if (ranks[cell] === -2) taken.push(cell);
      ranks[cell] = rank;
      grid[cell] = row;
    }
    return taken.map((cell) => grid[cell]);
  }

  paint(pen: Pen, frame: Frame): void {
    const { hidden, peak } = this.model;
    const rows = this.topRows(frame);
    const shown = rows.filter((row) => !hidden[row]);
    const area = (frame.x.to - frame.x.from) * (frame.y.from - frame.y.to);
    const radius = (count: number) => Math.max(1, Math.min(3.5, 0.28 * Math.sqrt(area / count)));
    this.points(
      pen,
      frame,
      rows.filter((row) => hidden[row]),
      radius(rows.length),
      [colours.pale],
      () => 0,
    );
    this.points(
      pen,
      frame,
      shown,
      radius(shown.length),
      this.model.shading.palette,
      this.model.shading.shade,
    );
    if (peak === undefined) return;
    for (const [colour, width] of [
      ["#fff", 5],
      [colours.red, 2],
    ] as const) {
      Object.assign(pen, { strokeStyle: colour, lineWidth: width });
      pen.beginPath();
      pen.arc(frame.x.pixel(this.xs[peak]), frame.y.pixel(this.ys[peak]), 7, 0, 2 * Math.PI);
      pen.stroke();
    }
  }

  private points(
    pen: Pen,
    frame: Frame,
    rows: number[],
    radius: number,
    palette: string[],
    shade: (row: number) => number,
  ): void {
    if (rows.length > mostDiscs)
      return this.pixels(pen, frame, rows, radius, palette.map(packed), shade);
    const { height } = this.model;
    for (const row of rows.sort((a, b) => height[a] - height[b])) {
      pen.fillStyle = palette[shade(row)];
      pen.beginPath();
      pen.arc(frame.x.pixel(this.xs[row]), frame.y.pixel(this.ys[row]), radius, 0, 2 * Math.PI);
      pen.fill();
    }
  }

  private pixels(
    pen: Pen,
    { x, y }: Frame,
    rows: number[],
    radius: number,
    palette: number[],
    shade: (row: number) => number,
  ): void {
    const ratio = devicePixelRatio;
    const { width, height } = pen.canvas;
    const image = new ImageData(width, height);
    const pixels = new Uint32Array(image.data.buffer);
    const depth = new Float32Array(pixels.length).fill(-1);
    const side = Math.round(2 * radius * ratio);
    const disc: number[] = [];
    for (let i = 0; i < side * side; i++) {
      const [across, down] = [i % side, Math.floor(i / side)];
      if (Math.hypot(across + 0.5 - side / 2, down + 0.5 - side / 2) <= side / 2)
        disc.push(down * width + across);
    }
    for (const row of rows) {
      const left = Math.round(x.pixel(this.xs[row]) * ratio - side / 2);
      const corner = Math.round(y.pixel(this.ys[row]) * ratio - side / 2) * width + left;
      const colour = palette[shade(row)];
      const level = this.model.height[row];
      for (const offset of disc) {
        if (level <= depth[corner + offset]) continue;
        depth[corner + offset] = level;
        pixels[corner + offset] = colour;
      }
    }
    Object.assign(this.layer, { width, height });
    this.layer.getContext("2d")?.putImageData(image, 0, 0);
    pen.drawImage(this.layer, 0, 0, width / ratio, height / ratio);
  }

  hit({ x, y }: Frame, px: number, py: number): Hit | undefined {
    const { hidden, height } = this.model;
    let [best, least] = [-1, reachPixels ** 2];
    for (const row of this.rows) {
      if (hidden[row]) continue;
      // Whole pixels, so that of points that coincide the one on top is picked.
      const distance =
        Math.round(x.pixel(this.xs[row]) - px) ** 2 + Math.round(y.pixel(this.ys[row]) - py) ** 2;
      if (distance < least || (distance === least && height[row] > height[best]))
        [best, least] = [row, distance];
    }
    return best < 0 ? undefined : peakHit(this.model, best);
  }

  zoom(x = this.whole[0], y = this.whole[1]): void {
    const ranges = [x, y].map(([low, high], i): Range => [
      Math.max(low, this.whole[i][0]),
      Math.min(high, this.whole[i][1]),
    ]);
    if (ranges.some(([low, high]) => high - low < 1e-4)) return;
    this.ranges = [ranges[0], ranges[1]];
    this.redraw();
  }

  step(direction: number): void {
    stepPeak(this.model, direction, (row) => this.hasPoint(row));
  }
}
