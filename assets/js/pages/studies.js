// Studies: the dialog for people and baselines. Its edits stay in the browser until they are confirmed.

const GRID = "organise-grid";
const dialog = () => document.getElementById("organise-dialog");
const watched = new WeakSet();

// A person has one baseline, so ticking another moves the tick.
function keepOneBaseline({ api, node, data, column }) {
  if (!data.baseline) return;
  const code = ({ person }) => (person ?? "").trim().toLowerCase();
  api.forEachNode((other) => {
    if (other === node || !other.data.baseline || code(other.data) !== code(data)) return;
    (column.getColId() === "baseline" ? other : node).setDataValue("baseline", false);
  });
}

export async function openOrganiser() {
  dialog().showModal();
  const api = await dash_ag_grid.getApiAsync(GRID);
  if (!watched.has(api)) api.addEventListener("cellValueChanged", keepOneBaseline);
  watched.add(api);
}

export async function readOrganiser({ value, nonce }) {
  const api = await dash_ag_grid.getApiAsync(GRID);
  const rows = [];
  api.stopEditing();
  api.forEachNode(({ data }) => rows.push(data));
  return { action: value, name: dialog().querySelector(".field input").value, rows, nonce };
}
