// An application usage (RFC 4825 5): one kind of document. What is common to all is built on this.
import type { Exchange, UserExchange, Viewer } from '../endpoint.js'
import type { HttpError } from '../problems.js'

/** Who asks, and the parameters of the document's path. */
export type Asker = Viewer & Pick<Exchange, 'param'>

export interface Usage {
  readonly auid: string
  /** What a document is, for the OpenAPI file: "A group's document". */
  readonly summary: string
  readonly mediaType: string
  /**
   * The namespaces that it understands, by their usual prefixes, which a node selector may use
   * unbound. The empty prefix has the default document namespace.
   */
  readonly namespaces: { readonly '': string } & Readonly<Record<string, string>>
  /** Below the AUID, with parameters as `{name}`. A key names the operations: `getGlobalDocument`. */
  readonly paths: Readonly<Record<string, string>>
  /** Undefined alike if there is none and if it is hidden from the asker. It may throw a 403. */
  find(asker: Asker): XcapDocument | undefined
  /** The `about` of a document that `find` does not give. By default, the parameters of its path. */
  readonly awaited?: (asker: Asker) => readonly string[]
  /** The 404 for a document that `find` does not give, if it has a code of its own. */
  readonly missing?: () => HttpError
  /** Absent if the documents are only read. */
  readonly writing?: Writing
}

/** A document as one viewer sees it now. */
export interface XcapDocument {
  /** With its quotes. It changes whenever the text does. */
  readonly etag: string
  /** The groups and users that it follows from. Only an event that names one, or the viewer, changes it. */
  readonly about: readonly string[]
  /** The regroup that it shows. Members are told of that only after the service server. */
  readonly regroupId?: string
  text(): string
}

/**
 * `store` and `remove` are called in the same tick in which the request's conditions were checked.
 * They send a command that names the state of that moment, and give undefined if another writer
 * came first. Everything is then done again.
 */
export interface Writing {
  /** Who may PUT, and DELETE a part. They must see the whole document, as an edit writes it back. */
  readonly access: 'user' | 'administrator'
  /** Reads a whole document that is to be put at the request's path, or throws the refusal. */
  draft(exchange: UserExchange, xml: Uint8Array | string): Draft
  /** Is reached by any user, and checks their right. */
  remove(exchange: UserExchange): Promise<Response | undefined>
}

export interface Draft {
  /** What a GET would give once it has replaced the present document. */
  preview(): string
  /** Answers 200 or 201, with the new ETag. */
  store(): Promise<Response | undefined>
}
