// Asking the server. The page is marked as busy while it waits for any answer but a task's.

let waiting = 0;

/** @param {number} change */
function countWaiting(change) {
  waiting += change;
  document.body.setAttribute("aria-busy", String(waiting > 0));
}

/** @param {string} name @param {object} parameters */
async function get(name, parameters) {
  const query = new URLSearchParams(Object.entries(parameters));
  const response = await fetch(`api/${name}?${query}`).catch(() => {
    throw new Error("t390 view does not answer. Has it been ended?");
  });
  if (!response.ok) throw new Error(await response.text());
  const answer = await response.json();
  if (answer.error) throw new Error(`${answer.error}\n${answer.detail}`.trimEnd());
  return answer;
}

/**
 * @template {keyof Answers} Name
 * @param {Name} name @param {object} parameters @returns {Promise<Answers[Name]>}
 */
export async function ask(name, parameters) {
  countWaiting(1);
  try {
    return await get(name, parameters);
  } finally {
    setTimeout(() => countWaiting(-1)); // once the caller has shown it, or has asked for more
  }
}

/** @type {Map<string, Promise<any>>} */
const tasks = new Map();

/** @param {string} name @param {number} run */
async function awaitTask(name, run) {
  for (let pause = 30; ; pause = Math.min(pause * 1.5, 1000)) {
    const answer = await get(name, { run });
    if (!answer.isPending) return answer;
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
}

/**
 * An answer for which the whole recording is read. It is asked for only once.
 * @template {"counts" | "notes" | "findings"} Name
 * @param {Name} name @param {number} run @returns {Promise<Answers[Name]>}
 */
export function askTask(name, run) {
  const task = tasks.get(`${name} ${run}`) || awaitTask(name, run);
  tasks.set(`${name} ${run}`, task);
  return task;
}

/** For answers that may overtake each other: each turn can tell whether it is still the latest. */
export function turns() {
  let latest = 0;
  return () => {
    const own = ++latest;
    return () => own === latest;
  };
}
