// Short messages over the page, one at a time. An error stays until it is dismissed.

const TOAST_MS = 5000;

export function toast(text, kind = "success") {
  document.querySelector(".toast")?.remove();
  const box = Object.assign(document.createElement("div"), { className: `toast notice ${kind}` });
  const close = Object.assign(document.createElement("button"), { className: "button quiet small" });
  close.textContent = "Dismiss";
  close.onclick = () => box.remove();
  box.setAttribute("role", kind === "error" ? "alert" : "status");
  box.append(text, close);
  document.body.append(box);
  if (kind !== "error") setTimeout(() => box.remove(), TOAST_MS);
}

export const dismissError = () => document.querySelector(".toast.error")?.remove();
