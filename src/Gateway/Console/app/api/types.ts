// The JSON of docs/api.md, as far as the console reads it.

export type Role = 'viewer' | 'operator' | 'engineer';
export type Mode = 'auto' | 'manual' | 'safe' | 'tracking';
export type Priority = 'critical' | 'high' | 'medium' | 'low';
export type Severity = Priority | 'notice' | 'normal';
export type Outcome = 'none' | 'valid' | 'late' | 'crashed' | 'infeasible' | 'invalid' | 'failed' | 'unavailable' | 'shed';
export type Interval = [number | null, number | null];

export interface Session {
  name: string | null;
  role: Role | null;
  loginRequired: boolean;
}
export interface Reason {
  code: string;
  detail: string;
}
export interface Page<T> {
  items: T[];
  next: number | null;
}
export interface Receipt {
  stored?: boolean;
  warning?: string | null;
}
export interface Signal {
  name: string;
  unit: string;
  scale: number;
  value: number | null;
}

export interface LoopStatus {
  name: string;
  node: string;
  mode: Mode;
  targetMode: Mode;
  controller: string;
  pinned: string | null;
  severity: Severity;
  why: string | null;
  unacknowledged: number;
  stale: boolean;
  periodMs: number;
  slackMs: number | null;
}

export interface RowOutput extends Signal {
  setpoint: number | null;
  spark: (number | null)[] | null;
}
export interface LoopRow extends LoopStatus {
  outputs: RowOutput[];
}
export interface Snapshot {
  time: string;
  loops: LoopRow[];
}
export interface Tick {
  time: string;
  spark: boolean;
  values: (number | null)[][];
  changed: { index: number; row: LoopRow }[];
}

export interface Disturbance extends Signal {
  quality: string | null;
  estimate: number | null;
}
export interface Input extends Signal {
  limits: Interval;
  manual: number | null;

  /** Whether it is in manual by itself, whatever mode its loop is in. */
  inManual: boolean;
}

export interface Output extends Disturbance {
  range: Interval;
  limits: Interval | null;
  trip: Interval | null;
  setpoint: number | null;
  setpointLimits: Interval | null;
  relaxed: boolean;
}

export interface Rung {
  name: string;
  type: string;
  state: 'in-charge' | 'ready' | 'demoted' | 'aside';
  serving: boolean;
  outcome: Outcome;
  solveMs: number | null;
  reason: Reason | null;
  samplesToPromotion: number;
  node: string | null;
  standby: string | null;
}

export interface Prediction {
  controller: string;
  from: string;
  stepMs: number;
  outputs: Record<string, (number | null)[]>;
}
export interface RigLink {
  type: string;
  description: string;
  problem: string | null;
  permit: boolean | null;
  allowsFaults: boolean;
}

export interface Loop extends LoopStatus {
  deadlineMs: number;
  observeOnly: boolean;
  trip: string | null;
  reset: { outside: string | null; effect: string } | null;
  outputs: Output[];
  inputs: Input[];
  disturbances: Disturbance[];
  ladder: Rung[];
  prediction: Prediction | null;
  link: RigLink;
  alarms: Alarm[];
}

export interface Trend {
  stepMs: number;
  times: number[];
  columns: { name: string; min: (number | null)[]; max: (number | null)[] }[];
  controllers: string[];
  modes: Mode[];
  gaps: { from: number; to: number }[];
}

export interface Alarm {
  id: string;
  node: string;
  loop: string | null;
  code: string;
  priority: Priority;
  text: string;
  raised: string;
  active: boolean;
  acknowledged: boolean;
  acknowledgedBy: string | null;
  count: number;
  suppressedBy: string | null;
  shelf: { until: string; who: string | null; note: string | null } | null;
  stale: boolean;
}

export interface MeshEvent {
  id: number;
  time: string;
  kind: string;
  loop: string | null;
  code: string;
  text: string;
  who: string | null;
}
export interface Incident {
  id: number;
  date: string;
  loop: string;
  isMiss: boolean;
  isSwitch: boolean;
  text: string;
}

export interface Distribution {
  count: number;
  p50Ms: number | null;
  p99Ms: number | null;
  maxMs: number | null;
  buckets: { fromMs: number; toMs: number; count: number }[];
}

export interface Timing {
  samples: number;
  late: number;
  skipped: number;
  misses: number;
  latency: Distribution;
  jitter: Distribution;
  solves: { controller: string; solve: Distribution }[];
}

export interface RungBreakdown {
  name: string;
  outcome: Outcome;
  answeredMs: number | null;
  waitMs: number;
  solveMs: number;
  node: string | null;
  detail: string | null;
}

export interface Breakdown {
  loop: string;
  node: string;
  date: string;
  sample: number;
  controller: string;
  skippedBefore: number;
  periodMs: number;
  reason: Reason | null;
  deadlineMs: number;
  startedMs: number;
  sensedMs: number | null;
  estimatedMs: number | null;
  askedMs: number | null;
  decidedMs: number | null;
  writtenMs: number;
  rungs: RungBreakdown[];
}

export interface MeshNode {
  name: string;
  role: 'edge' | 'compute';
  status: 'joining' | 'up' | 'leaving' | 'down';
  reachable: boolean;
  self: boolean;
  version: string | null;
  load: number;
  loops: number;
  rungs: number;
}

export interface Placement {
  loop: string;
  node: string;
  link: RigLink;
  rungs: Pick<Rung, 'name' | 'node' | 'standby' | 'serving'>[];
}

export interface Fault {
  id: number;
  loop: string;
  node: string;
  type: string;
  keys: Record<string, unknown>;
  from: string;
  to: string | null;
  active: boolean;
}

export interface FaultKey {
  name: string;
  kind: string;
  description: string;
  default: string | null;
  choices: string[] | null;
}
export interface FaultType {
  type: string;
  description: string | null;
  keys: FaultKey[];
}
