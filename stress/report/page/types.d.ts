// The data that the program writes into the page. The scripts share one global scope.

declare const Chart: any;

/** An index into RunData.ids, so ranks are in identifier order. */
type Rank = number;
type Shown = [node: Rank, prdc: Rank | null, succ: Rank[], principal: number, onRing: number];

interface Frame {
  step: number;
  line: number;
  change: string;
  actor: Rank | null;
  queries: number;
  members: number;
  principals: number;
  error: [leadingDead: number, pointers: number, tails: number];
  /** Why each property is false; empty where it holds. */
  objections: string[];
  shown: Shown[];
  dead: Rank[];
  elsewhere: Rank[];
  /** Slot -1 is the predecessor. */
  offending: [owner: Rank, slot: number][];
}

interface RunData {
  kind: "trace" | "scenario";
  name: string;
  verdict: string;
  cause: { property: string; step: number; line?: number; message: string } | null;
  protocol: string;
  bits: number;
  r: number;
  stride: number;
  detail: number;
  list_entries: number;
  properties: string[];
  ids: string[];
  frames: Frame[];
}

interface Point { low: number; middle: number; high: number; count: number; runs: number }

interface Plot {
  title: string;
  unit: string;
  waiting_time: boolean;
  series: { name: string; points: (Point | null)[] }[];
}

interface Section {
  /** Empty where nothing varies. */
  parameter: string;
  values: string[];
  series_by: string;
  plots: Plot[];
  fates: { value: string; series: string; counts: Record<string, number> }[];
}

interface Failure {
  verdict: string;
  property: string;
  count: number;
  message: string;
  seed: string;
  parameters: Record<string, string>;
  path: string;
  scenario: string;
}

interface SweepData {
  kind: "sweep";
  name: string;
  verdict: string;
  complete: boolean;
  runs: number;
  unchecked: number;
  planned: number;
  seeds: number;
  parameters: Record<string, string[]>;
  sections: Section[];
  failures: Failure[];
}
