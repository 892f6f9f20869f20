if have_python and find_program('abidw', required: false).found()
  test('the headers are compatible', python, args: files('abi.py'), suite: 'abi')
  test('the check catches breaks', python, args: files('test_abi.py'), suite: 'abi', timeout: 120)
endif
