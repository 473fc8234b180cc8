// Text from speech and grammars reaches the page only as text nodes, never as markup.

const MAX_RESULTS = 100;
const MAX_TAKES = 20;
const SURE = 0.7;
const PLAUSIBLE = 0.05;
const LIST_PREVIEW = 8;
const MODE_LABELS = { command: "listening", sleep: "sleeping", dictation: "dictating" };

const byId = (id) => document.getElementById(id);

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

// Rewriting a live region with the same text makes a screen reader repeat it.
function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

async function ask(operation, fields = {}) {
  const response = await fetch(operation, { method: "POST", body: JSON.stringify(fields) }).catch(() => {
    throw new Error("recognizerctl ui is no longer running");
  });
  const reply = await response.json();
  if (!response.ok) throw new Error(reply.error);
  return reply;
}

// A handler whose failure is shown in the element `id`.
function handler(id, work) {
  return async (event) => {
    event?.preventDefault();
    try {
      await work();
    } catch (error) {
      byId(id).replaceChildren(element("span", "failed", error.message));
      byId(id).hidden = false;
    }
  };
}

function meaning({ intent, slots }) {
  const values = Object.entries(slots).map(([name, value]) => `${name}=${JSON.stringify(value)}`);
  return [intent, ...values].join(" ");
}

// The state.

let status = {};
let listed = "";

function showStatus(latest) {
  status = latest;
  const { state, mode = "command", grammars = [] } = status;
  const label = state === "listening" ? (MODE_LABELS[mode] ?? `${mode} mode`) : state;
  const wake = state === "asleep" ? `Say "${status.wake[0]}" first` : "";
  setText("state", label.replace("_", " "));
  byId("state").className = state === "listening" ? (MODE_LABELS[mode] ?? state) : state;
  setText("detail", status.detail || wake);
  setText("pause", state === "paused" ? "Resume" : "Pause");
  byId("level").value = status.level ?? -120;
  byId("pause").disabled = byId("sensitivity").disabled = state === "off";

  const active = grammars.filter((grammar) => grammar.active);
  if (status.sensitivity != null && document.activeElement !== byId("sensitivity")) {
    byId("sensitivity").value = status.sensitivity;
    showSensitivity();
  }
  const names = JSON.stringify([status.run, active.map(({ name, intents }) => [name, intents])]);
  if (names !== listed && state !== "off") {
    listed = names;
    loadPhrases();
  }
}

function showSensitivity() {
  setText("sensitivity-value", byId("sensitivity").valueAsNumber.toFixed(2));
}

byId("pause").onclick = handler("notice", () => ask("pause", { paused: status.state !== "paused" }));
byId("sensitivity").oninput = showSensitivity;
byId("sensitivity").onchange = handler("notice", () => ask("sensitivity", { value: byId("sensitivity").valueAsNumber }));

// What was heard.

const utteranceOf = (event) => `${event.run} ${event.stream} ${event.utterance}`;

function showPartial(text = "", stable = 0) {
  const words = text.split(" ");
  setText("stable", words.slice(0, stable).join(" "));
  setText("unstable", words.slice(stable).join(" "));
}

function addResult(event, className, ...lines) {
  const time = element("time", "", new Date(1000 * event.time).toLocaleTimeString([], { hour12: false }));
  const item = element("li", className, ...lines, time);
  item.dataset.utterance = utteranceOf(event);
  byId("results").prepend(item);
  // Talk must not push the commands out.
  byId("results").querySelectorAll(className ? "li.talk" : "li:not(.talk)")[MAX_RESULTS]?.remove();
}

function wordWithConfidence({ word, confidence }) {
  const percent = element("small", "", `${Math.round(100 * confidence)}%`);
  return [element("span", confidence < SURE ? "word doubtful" : "word", word, percent), " "];
}

const shows = {
  status: showStatus,
  partial: (event) => showPartial(event.text, event.stable),
  final(event) {
    showPartial();
    const words = element("p", "", ...event.words.flatMap(wordWithConfidence));
    const summary = element("p", "faint", event.intent ? meaning(event) : (event.written ?? event.text));
    addResult(event, "", words, summary, element("p", "outcome"));
  },
  rejected(event) {
    showPartial();
    if (event.reason === "wake_phrase") return;
    const isTalk = event.reason === "noise" || (event.reason === "low_confidence" && event.confidence < PLAUSIBLE);
    addResult(event, isTalk ? "talk" : "", element("p", "", element("b", "rejected", "rejected "), event.advice));
  },
  wake: (event) => addResult(event, "", element("p", "", element("b", "ran", "wake "), event.phrase)),
  action(event) {
    const item = [...byId("results").children].find((each) => each.dataset.utterance === utteranceOf(event));
    item?.querySelector(".outcome")?.replaceChildren(element("b", event.outcome, `${event.outcome} `), event.detail);
  },
  notice: (event) => addResult(event, "", element("p", "", element("b", "failed", "notice "), event.text)),
};

byId("show-talk").onchange = ({ target }) => byId("results").classList.toggle("with-talk", target.checked);

// What can be said.

let phrases = [];

const loadPhrases = handler("found", async () => {
  const unique = new Map();
  // The runner's grammars come last, and know best what a sentence does.
  for (const grammar of (await ask("phrases")).grammars.filter((each) => each.active).reverse()) {
    for (const intent of grammar.intents) {
      for (const text of intent.phrases) {
        const lists = Object.entries(grammar.lists).filter(([name]) => text.includes(name));
        const onlyIn = intent.name.split("@")[1];
        const elsewhere = unique.get(text);
        if (!elsewhere || (elsewhere.onlyIn && !onlyIn)) unique.set(text, { text, lists, onlyIn, intent: intent.name });
      }
    }
  }
  phrases = [...unique.values()];
  showPhrases();
});

function showPhrases() {
  const terms = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const mentions = (text) => terms.some((term) => text.includes(term));
  const found = phrases.filter(({ text, lists, intent }) => {
    const everything = [text, intent, ...lists.flatMap(([, items]) => items)].join(" ").toLowerCase();
    return terms.every((term) => everything.includes(term));
  });
  const rows = found.map(({ text, lists, onlyIn }) => {
    const notes = lists.map(([name, items]) => {
      const first = [...new Set([...items.filter(mentions), ...items])].slice(0, LIST_PREVIEW);
      const rest = items.length - first.length;
      return `${name}: ${first.join(", ")}${rest > 0 ? ` and ${rest} more` : ""}`;
    });
    if (onlyIn) notes.push(`only in ${onlyIn}`);
    return element("li", "", text, ...notes.map((note) => element("small", "", note)));
  });
  byId("phrases").replaceChildren(...rows);
  const dictating = status.grammars?.some((each) => each.name === "dictation" && each.active);
  setText("found", `${found.length} of ${phrases.length} phrases${dictating ? "; anything else is dictation" : ""}`);
}

byId("search").oninput = showPhrases;
window.addEventListener("focus", loadPhrases); // a list may have been edited meanwhile
document.addEventListener("keydown", (event) => {
  if (event.key === "/" && !event.target.matches("input")) {
    event.preventDefault();
    byId("search").focus();
  }
});

byId("try").onsubmit = handler("verdict", async () => {
  const { readings, unknown = [], nearest = [] } = await ask("try", { text: byId("sentence").value });
  const quoted = (texts) => texts.map((text) => `"${text}"`).join(", ");
  const meanings = readings.map((reading) => `${meaning(reading)} (${reading.grammar})`);
  byId("verdict").replaceChildren(
    readings.length ? element("b", "ran", "A command: ") : element("b", "rejected", "Not a command. "),
    meanings.join("; "),
    unknown.length ? `No command has ${quoted(unknown)}. ` : "",
    nearest.length ? `Nearest: ${quoted(nearest)}.` : "",
  );
});

// Teaching.

let takes = [];
let recording = false;

function keepTakes(kept) {
  for (const take of takes) if (!kept.includes(take)) URL.revokeObjectURL(take.url);
  takes = kept;
  const rows = takes.map((take, index) => {
    const player = Object.assign(element("audio", ""), { src: take.url, controls: true, ariaLabel: `Take ${index + 1}` });
    const remove = Object.assign(element("button", "", "Remove"), { ariaLabel: `Remove take ${index + 1}` });
    remove.onclick = () => {
      keepTakes(takes.filter((other) => other !== take));
      byId("record").focus();
    };
    return element("li", "", `Take ${index + 1}`, player, remove);
  });
  byId("takes").replaceChildren(...rows);
  byId("learn").disabled = !takes.length;
}

byId("record").onclick = handler("lesson", async () => {
  if (recording || !byId("word").reportValidity()) return;
  if (takes.length === MAX_TAKES) throw new Error(`A word can have at most ${MAX_TAKES} takes.`);
  setText("lesson", `Say "${byId("word").value}" now.`);
  recording = true;
  const { wav } = await ask("record").finally(() => (recording = false));
  const bytes = Uint8Array.from(atob(wav), (character) => character.charCodeAt(0));
  keepTakes([...takes, { wav, url: URL.createObjectURL(new Blob([bytes], { type: "audio/wav" })) }]);
  setText("lesson", `Take ${takes.length} is recorded. Four are best.`);
});

byId("teach").onsubmit = handler("lesson", async () => {
  setText("lesson", "Learning…");
  const { word, warnings } = await ask("learn", { word: byId("word").value.trim(), takes: takes.map(({ wav }) => wav) });
  byId("lesson").replaceChildren(element("b", "ran", `Learned "${word}". `), warnings.join("; "));
  byId("word").focus();
  keepTakes([]);
});

const feed = new EventSource("events");
feed.onopen = () => byId("results").replaceChildren(); // the recent ones are sent again
feed.onerror = () => showStatus({ state: "off", detail: "recognizerctl ui is no longer running" });
feed.onmessage = ({ data }) => {
  const message = JSON.parse(data);
  if (Object.hasOwn(shows, message.type)) shows[message.type](message);
};
