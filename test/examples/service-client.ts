import assert from 'node:assert/strict'
import { type ClientOptions, createClient } from 'larix/client'
import type { NotesApi } from '../../examples/service/notes-module.js'

/** Takes a note through its life, and reports what it saw. */
export async function useNotes(url: string, fetch: ClientOptions['fetch']): Promise<object> {
  const headers = { authorization: 'Bearer secret', connection: 'close' }
  const client = createClient<NotesApi>(url, { fetch, headers })
  const changes = await client.get('/notes/changes', { headers: { accept: 'text/event-stream' } })
  assert.ok(changes.data instanceof ReadableStream)
  const events = changes.data.pipeThrough(new TextDecoderStream()).getReader()

  const body = { title: 'Inferred', tags: ['own'] }
  const stranger = await client.post('/notes', { body, headers: { authorization: undefined } })
  // @ts-expect-error A title is a string.
  const refused = await client.post('/notes', { body: { title: 1 } })
  const created = await client.post('/notes', { body })
  const listed = await client.get('/notes', { query: { tag: 'own' } })
  assert.ok(!refused.ok && created.ok && listed.ok)
  const event = await events.read()
  await events.cancel()

  const params = { id: created.data.id }
  const removed = await client.delete('/notes/:id', { params })
  const gone = await client.get('/notes/:id', { params })
  return {
    stranger: stranger.status,
    refused: refused.data.code,
    titles: listed.data.map(({ title }) => title),
    event: event.value?.includes('Inferred'),
    removed: removed.status,
    gone: gone.status === 404 && gone.data.title,
  }
}
