/**
 * Row × row: the number of refits that put both in one cluster.
 *
 * Each row becomes one bit for each cluster of each refit, so a word compares many refits at once.
 * @param {Numbers} labels Row × refit. Label 0 is noise, which is together with nothing.
 * @param {number} refits
 */
export function timesTogether(labels, refits) {
  const size = labels.length / refits;
  let clusters = 1;
  for (const label of labels) clusters = Math.max(clusters, label);
  const words = Math.ceil((refits * clusters) / 32);
  const bits = new Int32Array(size * words);
  labels.forEach((label, at) => {
    const bit = (at % refits) * clusters + label - 1;
    if (label) bits[Math.floor(at / refits) * words + (bit >> 5)] |= 1 << (bit % 32);
  });

  const counts = new Uint32Array(size * size);
  for (let a = 0; a < size; a++) {
    for (let b = 0; b < a; b++) {
      let shared = 0;
      for (let word = 0; word < words; word++) {
        shared += ones(bits[a * words + word] & bits[b * words + word]);
      }
      counts[a * size + b] = counts[b * size + a] = shared;
    }
    counts[a * size + a] = refits;
  }
  return counts;
}

/**
 * The number of bits set, summed over pairs, then fours, then bytes.
 * @param {number} word
 */
function ones(word) {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const fours = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((fours + (fours >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}
