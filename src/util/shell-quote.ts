/** Quotes text so that a POSIX shell reads it as one word. */
export function quote(text: string): string {
  return /^[\w@%+:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

/** A template tag that quotes every value; a list becomes one word for each item. */
export function sh(parts: TemplateStringsArray, ...values: (string | number | readonly string[])[]): string {
  const words = values.map((value) => (typeof value === 'object' ? value.map(quote).join(' ') : quote(String(value))));
  return parts.map((part, index) => part + (words[index] ?? '')).join('');
}
