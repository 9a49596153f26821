// Brings a part of the document up to date in place, so that what the reader has typed, opened, selected or put
// the focus on stays as it is.

const handlers = /** @type {const} */ (["onclick", "oninput", "onchange", "onsubmit", "ondragover", "ondrop"]);

/**
 * @template {HTMLElement} Keyed
 * @param {string} key by which it is known again among its siblings
 * @param {Keyed} node
 */
export function keyed(key, node) {
  node.dataset.key = key;
  return node;
}

/** @param {Node} node */
const keyOf = (node) => (node instanceof HTMLElement ? [node.nodeName, node.id || node.dataset.key || node.className].join() : node.nodeName);

/**
 * @param {Node} old
 * @param {Node} fresh
 */
function patchNode(old, fresh) {
  if (!(old instanceof Element && fresh instanceof Element)) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return old;
  }
  for (const attribute of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const value = fresh.getAttribute(attribute);
    if (attribute === "open" || value === old.getAttribute(attribute)) continue;
    value === null ? old.removeAttribute(attribute) : old.setAttribute(attribute, value);
  }
  if (fresh instanceof HTMLElement) Object.assign(old, Object.fromEntries(handlers.map((handler) => [handler, fresh[handler]])));
  patch(old, [...fresh.childNodes]);
  return old;
}

/**
 * @param {Element} parent
 * @param {import("./dom.js").Child[]} children what it is to hold
 */
export function patch(parent, children) {
  /** @type {Map<string, Node[]>} */
  const spare = new Map();
  for (const old of parent.childNodes) spare.set(keyOf(old), [...(spare.get(keyOf(old)) ?? []), old]);
  const wanted = children.flatMap((child) => {
    if (!child) return [];
    const fresh = typeof child === "string" ? new Text(child) : child;
    const old = spare.get(keyOf(fresh))?.shift();
    return [old ? patchNode(old, fresh) : fresh];
  });
  for (const old of [...spare.values()].flat()) parent.removeChild(old);
  wanted.forEach((node, i) => {
    // A node that is moved loses the focus, so those before it make way instead.
    while (node.parentNode === parent && parent.childNodes[i] !== node) parent.childNodes[i].remove();
    if (node.parentNode !== parent) parent.insertBefore(node, parent.childNodes[i] ?? null);
  });
}
