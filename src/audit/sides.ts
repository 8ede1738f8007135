export type Sides<One> = [One, ...One[]]

/** Joins the systems' sides of each regroup. The primary's comes first, if it is there. */
export function byRegroup<One extends { regroup: { regroupId: string; primary?: string } }>(
  sides: Iterable<One>,
): Sides<One>[] {
  const joined = new Map<string, Sides<One>>()
  for (const side of sides) {
    const others = joined.get(side.regroup.regroupId)
    if (!others) joined.set(side.regroup.regroupId, [side])
    else if (side.regroup.primary === undefined) others.unshift(side)
    else others.push(side)
  }
  return [...joined.values()]
}
