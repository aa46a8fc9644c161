// The files that a person drops or chooses, each as {name, file}. A name includes the folders above the file.

async function filesOf(entry) {
  if (entry.name.startsWith(".")) return [];
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
    return [{ name: entry.fullPath.slice(1), file }];
  }
  const reader = entry.createReader();
  const files = [];
  for (;;) {
    // a folder is listed a hundred entries at a time
    const entries = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!entries.length) return files;
    for (const child of entries) files.push(...(await filesOf(child)));
  }
}

// What was dropped, with the content of folders.
export async function droppedFiles({ items, files }) {
  const entries = [...items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  if (!entries.length) return [...files].map((file) => ({ name: file.name, file }));
  return (await Promise.all(entries.map(filesOf))).flat();
}

export function pickFiles(onPicked, wholeFolder = false) {
  const input = Object.assign(document.createElement("input"), {
    type: "file",
    multiple: true,
    webkitdirectory: wholeFolder,
  });
  const named = (file) => ({ name: file.webkitRelativePath || file.name, file });
  const visible = ({ name }) => !wholeFolder || !name.includes("/.");
  input.onchange = () => onPicked([...input.files].map(named).filter(visible));
  input.click();
}
