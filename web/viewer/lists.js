/**
 * How many items at the start of `all` are `early`, where no early one follows a late one.
 * @template T
 * @param {T[]} all
 * @param {(item: T) => boolean} early
 */
export function countWhile(all, early) {
  let [low, high] = [0, all.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (early(all[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * @template T
 * @param {T[]} all
 * @param {(item: T) => string} keyOf
 */
export function grouped(all, keyOf) {
  /** @type {Map<string, T[]>} */
  const groups = new Map();
  for (const item of all) {
    const key = keyOf(item);
    groups.get(key)?.push(item) ?? groups.set(key, [item]);
  }
  return groups;
}
