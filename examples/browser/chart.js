// A bar for each label. Text from the file is only ever set as text.
function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

export function drawBars(container, bars) {
  const longest = Math.max(...bars.map(({ value }) => Math.abs(value) || 0));
  container.replaceChildren(
    ...bars.flatMap(({ label, value }) => [
      element('span', { textContent: label }),
      element('div', {
        className: value < 0 ? 'bar negative' : 'bar',
        style: `width: ${(100 * Math.abs(value)) / longest || 0}%`,
      }),
      element('span', { textContent: value.toLocaleString('en-US', { maximumFractionDigits: 1 }) }),
    ]),
  );
}
