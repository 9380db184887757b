// What the server's answers hold: view/answers.h says where each is made.

/** What the URL holds. `at` is an instruction's number, or "crash"; the thread 0 is the running one. */
interface Moment { run: number; at: string; thread: number; frame: number }

interface Run { name: string; count: number; format: number; crash: number; crashText: string; parting: number; isCut: boolean }
interface Place { function?: string; arguments?: string; file?: string; line?: number }
interface Instant { number: number; thread: number }
interface Frame extends Place { isInlined: boolean }

interface State extends Instant {
  frame: number;
  sourceFrame?: number;
  isCrash: boolean;
  threads: { ordinal: number; tid: number }[];
  frames: Frame[];
  hasMoreFrames: boolean;
  registers: Record<string, string | null>;
  pc: string;
  cc?: number;
}

interface Variable { name: string; expression?: string; type: string; text: string; address?: string; hasParts: boolean }
interface StorageRow { address: string; isMapped: boolean; bytes: (number | null)[]; ebcdic: string }

interface Row extends Instant, Place {
  kind: "insn" | "syscall" | "signal" | "map" | "exit" | "crash" | "gap";
  text: string;
  pc?: string;
  mnemonic?: string;
  operands?: string;
  isTaken?: boolean;
  registers?: { name: string; value: string; isWritten: boolean }[];
  spans?: { address: string; length: number; value: string; isWritten: boolean }[];
}

/** The first instruction, one more than the last, the depth, and the place among the names. */
type Bar = [number, number, number, number];
interface Flame {
  names: string[];
  lanes: { thread: number; bars: Bar[] }[];
  calls: { number: number; last: number; thread?: number; text?: string }[];
  isExact: boolean;
}
interface Mark { kind: "call" | "signal" | "finding" | "crash" | "parting"; number: number; last?: number; thread?: number; text: string }

/** The first instruction that is shown, and how many are. */
interface Stretch { from: number; size: number }

interface Arrival { at: string; thread: number; frame: number; remark?: string; isFound?: boolean }
interface Write extends Instant { text: string; isError: boolean; missing: number }
interface OriginStep extends Instant { kind: string; level: number; folded: number; hasSkipped: boolean; text: string; place?: Place; caller?: Place }
interface OriginQuestion extends Partial<Moment> { expression?: string; register?: string; address?: string; size?: number; depth?: number; copies?: string }
interface Finding { check: string; number: number; count: number; text: string; instructions: (Instant & Place & { role: string; caller?: Place })[] }

interface Answers {
  runs: { at: number; runs: Run[] };
  state: State;
  storage: { address: string; rows: StorageRow[] };
  variables: { hasDebugInformation: boolean; arguments: Variable[]; locals: Variable[]; globals?: Variable[] };
  value: { values: Variable[] };
  parts: { values: Variable[]; next: number };
  source: { path: string; isNewer: boolean; lines: string[] };
  step: Arrival;
  find: Arrival;
  origin: { steps: OriginStep[] };
  rows: { rows: Row[] };
  flame: Flame;
  executions: { executions: (Instant & Place)[]; next: number };
  counts: { files: { file: string; counts: [line: number, count: number, address: string][] }[] };
  notes: { signals: (Instant & { text: string })[]; signalCount: number; writes: Write[]; earlierWrites: number };
  findings: { findings: Finding[]; hasGaps: boolean };
}
