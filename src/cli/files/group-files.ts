// Group documents, templates and configurations, from files.
import * as E from 'fp-ts/lib/Either.js'
import type { GroupDocument } from '../../adapters/xml/document.js'
import { type UserProfileDocument, readUserProfile } from '../../adapters/xml/profile/read.js'
import {
  maxShortSize,
  readConfiguration,
  readGroupDocument,
  readTemplate,
} from '../../adapters/xml/read.js'
import { decodeText } from '../../adapters/xml/syntax/decode-text.js'
import { limits } from '../../adapters/xml/syntax/parse.js'
import { parseData } from './data-file.js'
import { orMistake, readBytes, warningsIn } from './input-file.js'
import type { Located } from './located.js'

export function readDocumentFile(file: string): GroupDocument {
  return orMistake(file, readGroupDocument(readBytes(file, limits.size)))
}

export function readProfileFile(
  file: string,
): UserProfileDocument & Pick<GroupDocument, 'warnings'> {
  return orMistake(file, readUserProfile(readBytes(file, maxShortSize)))
}

/** XML, JSON or YAML, told apart by content. The caller decodes the value. */
export function readSettingsFile(
  file: string,
  as: 'template' | 'configuration',
): Located & { readonly warnings: readonly string[] } {
  const bytes = readBytes(file, limits.size)
  if (!isXml(bytes)) return { ...parseData(file, bytes), warnings: [] }
  const read =
    as === 'template'
      ? orMistake(file, readTemplate(bytes))
      : orMistake(file, readConfiguration(bytes))
  const value = 'template' in read ? read.template : read.configuration
  return { value, place: { file }, warnings: warningsIn(file, read.warnings) }
}

function isXml(bytes: Uint8Array): boolean {
  const text = decodeText(bytes)
  return E.isRight(text) && /^\s*<(?!<)/.test(text.right)
}
