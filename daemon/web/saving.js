import { download } from "./api.js";
import { button, element } from "./dom.js";

/**
 * A button that saves an answer as the daemon writes it.
 * @param {string} id
 * @param {string} label
 * @param {Parameters<typeof download> | false} what
 */
export function saveButton(id, label, what) {
  /** @param {Parameters<typeof download>} asked */
  function save(asked) {
    if (document.querySelector("main[aria-busy=true]")) return; // What is on show is about to give way.
    download(...asked).catch((error) => alert(`Nothing was saved: ${error.message}`));
  }
  return button(id, label, what && (() => save(what)));
}

/** @param {string} root */
export function acceptCommand(root) {
  const word = /^[\w.@+,:-]+$/.test(root) ? root : `'${root.replaceAll("'", "'\\''")}'`;
  const options = "--reviewed reviewed.json --reason TEXT";
  return element("pre", { className: "name" }, root.startsWith("-") ? `digestry accept ${options} -- ${word}` : `digestry accept ${word} ${options}`);
}
