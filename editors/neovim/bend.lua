-- Bend in Neovim 0.7 or later. Copy this file to ~/.config/nvim/plugin/.
local client
vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = "*.bend",
  callback = function()
    vim.cmd([[setlocal filetype=bend syntax=python commentstring=#\ %s expandtab shiftwidth=2]])
    local server = { name = "bend", cmd = { "bend", "lsp" }, root_dir = vim.fn.getcwd() }
    if vim.lsp.start then
      vim.lsp.start(server)
    else
      client = client or vim.lsp.start_client(server)
      vim.lsp.buf_attach_client(0, client)
    end
  end,
})
