import { sizeOf } from './json.js'

/** Characters of JSON in a page. Even at three bytes each, a page fits one append. */
export const maxPageSize = 200_000

export function pagesOf<Item>(items: readonly Item[], length: number): (readonly Item[])[] {
  if (items.length <= length) return items.length > 0 ? [items] : []
  const count = Math.ceil(items.length / length)
  return Array.from({ length: count }, (_, page) => items.slice(page * length, (page + 1) * length))
}

/** Splits a list so that each page makes an event of modest size. There is always one page. */
export function pagesBySize<Item>(items: readonly Item[]): Item[][] {
  let page: Item[] = []
  let size = 0
  const pages = [page]
  for (const item of items) {
    const itemSize = sizeOf(item) + 1
    if (size + itemSize > maxPageSize && page.length > 0) {
      pages.push((page = []))
      size = 0
    }
    page.push(item)
    size += itemSize
  }
  return pages
}

export function without(all: readonly string[], some: readonly string[]): string[] {
  const struck = new Set(some)
  return all.filter((item) => !struck.has(item))
}
