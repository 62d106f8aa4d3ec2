/** Makes elements. Strings always become text, so nothing that a user wrote is ever read as markup. */

export type Child = Node | string | false | undefined;

type Properties<Element> = Partial<Omit<Element, 'innerHTML' | 'outerHTML' | 'style'>>;

const present = (children: readonly Child[]): (Node | string)[] =>
  children.filter((child) => child !== false && child !== undefined);

export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Properties<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...present(children));
  return element;
}

export const div = (className: string, ...children: Child[]): HTMLElement => h('div', { className }, ...children);

export type MessageKind = 'note' | 'warning' | 'error';

export const message = (kind: MessageKind, ...content: Child[]): HTMLElement =>
  h('p', { className: `message ${kind}` }, ...content);

export const fill = (element: Element, ...children: Child[]): void => element.replaceChildren(...present(children));

export function download(name: string, content: Blob): void {
  const link = h('a', { href: URL.createObjectURL(content), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Pages that are not secure have no clipboard, so the text is also selected for the user to copy. Says which to do. */
export async function copyFrom(field: HTMLInputElement | HTMLTextAreaElement): Promise<string> {
  field.select();
  try {
    await navigator.clipboard.writeText(field.value);
    return 'Copied.';
  } catch {
    return 'Selected: copy it with the keyboard.';
  }
}
