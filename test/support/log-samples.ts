/** A line that a simple pattern is likely to match. */
export function lineResembling(pattern: string, filler = ' some text '): string {
  const text = pattern.replace(/\\d[*+]?|\\s[*+]?|\.[*+]|\\(.)/g, (token, escaped) => {
    if (token.startsWith('\\d')) return '7';
    if (token.startsWith('\\s')) return ' ';
    return escaped ?? filler;
  });
  return `2026 Mar  4 09:15:02.123456 sw1${text}\n`;
}
