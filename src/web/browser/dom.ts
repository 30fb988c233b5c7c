// All elements are created here, and strings only become text nodes, so text from a table cannot become markup.

export type Child = Node | string | false | undefined;
type Attributes = Record<string, string | number>;

export function html<Tag extends keyof HTMLElementTagNameMap>(tag: Tag, attributes: Attributes, ...children: Child[]) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg<Tag extends keyof SVGElementTagNameMap>(tag: Tag, attributes: Attributes, ...children: Child[]) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function show(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
}

/** Like `show`, but keeps the nodes that it can, with their listeners, so that a click or a selection survives. */
export function patch(parent: Node, children: Node[]): void {
  for (const [at, child] of children.entries()) {
    const old = parent.childNodes[at] ?? null;
    if (child.isEqualNode(old)) continue;
    if (!old || children.slice(at).some((later) => later.isEqualNode(old))) parent.insertBefore(child, old);
    else if (old instanceof Text && child instanceof Text) patchText(old, child.data);
    else if (old.cloneNode().isEqualNode(child.cloneNode())) patch(old, [...child.childNodes]);
    else old.replaceWith(child);
  }
  while (parent.childNodes.length > children.length) parent.lastChild?.remove();
}

function patchText(node: Text, text: string): void {
  const shared = Math.min(node.length, text.length);
  let [head, tail] = [0, 0];
  while (head < shared && node.data[head] === text[head]) head++;
  while (head + tail < shared && node.data.at(-1 - tail) === text.at(-1 - tail)) tail++;
  node.replaceData(head, node.length - head - tail, text.slice(head, text.length - tail));
}

function fill<Made extends Element>(element: Made, attributes: Attributes, children: Child[]): Made {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  show(element, ...children);
  return element;
}

/** Redraws for each width, because scaling a drawing would scale its text too. */
export function drawnToFit(draw: (width: number) => Element): { frame: HTMLElement; redraw(): void } {
  const frame = html("div", { class: "drawing" });
  let width = 0;
  const redraw = () => {
    width = frame.clientWidth;
    if (width > 0) show(frame, draw(width));
  };
  new ResizeObserver(() => {
    // Changing the frame's height inside the observer would be reported as a loop.
    if (frame.clientWidth !== width) requestAnimationFrame(redraw);
  }).observe(frame);
  return { frame, redraw };
}
