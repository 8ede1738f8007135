import { McRegroupError } from '../../domain/errors.js'

const usual = 'mcregroup'

/** The server takes a hyphen for the end of a category, and a leading $ for a stream of its own. */
export const prefixRule = [
  /^(?!.*_(?:snapshot|opening)$)[a-z\d][\w.]{0,63}$/i,
  'up to 64 letters, digits, dots and underscores, with no hyphen, and not to end in _snapshot or _opening',
] as const

/** What streams are called on the server. Hashes and checkpoints always have the usual prefix. */
export class Names {
  /** Listing streams takes `$all`, and so an administrator. We keep a list of our own instead. */
  readonly catalogue: string

  constructor(private readonly prefix = usual) {
    const [pattern, expected] = prefixRule
    if (typeof prefix !== 'string' || !pattern.test(prefix)) {
      throw new McRegroupError('invalid-input', `streamPrefix needs to be ${expected}.`)
    }
    this.catalogue = `${prefix}_streams`
  }

  /** The server's name for a system's stream. */
  log(stream: string): string {
    return swapped(stream, usual, this.prefix)
  }

  /** The other way round. */
  stream(log: string): string {
    return swapped(log, this.prefix, usual)
  }
}

function swapped(name: string, from: string, to: string): string {
  return name.startsWith(`${from}-`) ? to + name.slice(from.length) : name
}

export const snapshotsOf = (log: string): string => beside(log, 'snapshot')

/** Where the state lies that an archived log goes on from. */
export const openingOf = (log: string): string => beside(log, 'opening')

function beside(log: string, kind: string): string {
  return `${/^([^-]+)-/.exec(log)?.[1] ?? usual}_${kind}-${log}`
}
