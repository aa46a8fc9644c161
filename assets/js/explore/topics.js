// The parts of the page that the server draws, called topics, and the changes of the view that make each stale.

export const THRESHOLDS = ["threshold", "discharge_threshold"];
// The fields of the view that decide which events there are.
export const EVENT_FIELDS = [...THRESHOLDS, "revision", "like", "likeness"];

// The fields of the view that each topic's answer depends on, and the tab that must be open for it to matter.
export const TOPICS = {
  page: { ignores: ["tab", "family", "trends", "zoom", "note"] },
  trends: { fields: [...EVENT_FIELDS, "measure", "changed", "metadata_key", "times", "trends", "zoom"] },
  families: { fields: [...EVENT_FIELDS, "family", "polarity", "changed", "times"], tab: "families" },
  decision: {
    fields: [...EVENT_FIELDS, "measure", "changed", "metadata_key", "times"],
    also: (view) => view.tab === "score",
  },
  detail: { fields: [...EVENT_FIELDS, "event", "times"], tab: "events" },
  inspector: { fields: ["segment", "threshold", "times"], tab: "inspector" },
  channels: { fields: ["montage", "hidden", "gains", "changed"], tab: "channels" },
};

// Two views with the same key get the same answer on this topic.
export function topicKey(topic, view) {
  const { fields, ignores, also } = TOPICS[topic];
  const names = fields ?? Object.keys(view).filter((name) => !ignores.includes(name));
  return JSON.stringify([names.map((name) => view[name]), also?.(view)]);
}
