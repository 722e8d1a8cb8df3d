-- Edits the project that language_server.rs has saved, as a user of Neovim would.

---@param what string
---@param holds fun(): any
local function await(what, holds)
  assert(vim.wait(60000, holds, 10), "gave up waiting for " .. what)
end

---@param pattern string
local function move_to(pattern)
  assert(vim.fn.search(pattern, "cw") > 0, pattern)
end

---@param method string
---@param params table|nil
---@return table
local function ask(method, params)
  params = vim.tbl_extend("force", vim.lsp.util.make_position_params(0, "utf-16"), params or {})
  local _, answer = next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 60000))
  return assert(answer.result, method)
end

local function session()
  vim.cmd("edit main.bend")
  local main = vim.api.nvim_get_current_buf()
  vim.api.nvim_buf_set_lines(0, -1, -1, true, { 'def  broken( ):', '\treturn ("😀", missing)' })
  await("an error", function() return #vim.diagnostic.get(0) == 1 end)
  local found = vim.diagnostic.get(0)[1]
  assert(vim.fn.getline(found.lnum + 1):sub(found.col + 1, found.end_col) == "missing")

  vim.lsp.util.apply_text_edits(ask("formatting", { options = { tabSize = 8, insertSpaces = true } }), main, "utf-16")
  assert(vim.fn.getline("$") == '  return ("😀", missing)')
  vim.api.nvim_buf_set_lines(0, -4, -1, true, {})
  await("the error to go", function() return #vim.diagnostic.get(0) == 0 end)

  move_to([[shape/\zsarea(]])
  assert(ask("hover").contents.value:find("How much a shape covers."))
  assert(#ask("references", { context = { includeDeclaration = true } }) == 4)
  assert(ask("completion")[1].label == "shape/Shape")
  assert(#ask("documentSymbol") == 3)
  vim.lsp.buf.rename("surface")
  await("the rename", function() return vim.fn.getline("."):find("surface") end)
  vim.cmd("silent wall")

  move_to("List/reverse")
  vim.lsp.buf.definition()
  await("the prelude", function() return vim.fn.getline("."):find("^def List/reverse") end)
end

local passed, failure = pcall(session)
io.stderr:write(passed and "all is well" or failure, "\n")
vim.cmd(passed and "qall!" or "cquit")
